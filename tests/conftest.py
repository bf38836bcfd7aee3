import os
import signal

import pytest
from hypothesis import settings

os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"
os.environ["MPLBACKEND"] = "Agg"
# A shell starts background jobs with SIGINT ignored, which the commands under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

pytest_plugins = ["tests.service.sites"]

REAL_TIME_FIXTURES = {"make_site", "make_bench", "broker", "home_assistant"}
"""A daemon, the drivers on the emulator, a mosquitto, and a stand-in for Home Assistant."""


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        if REAL_TIME_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.real_time)
        if item.get_closest_marker("real_time") or item.get_closest_marker("study"):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(params=["short", pytest.param("whole", marks=pytest.mark.study)])
def whole(request):
    """For a test that shows most in its first minutes. The studies run the rest."""
    return request.param == "whole"
