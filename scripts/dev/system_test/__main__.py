"""Runs each route in a process and a network of its own, where no real pigpiod can be reached."""

import argparse
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from scripts.dev.system_test import fresh, host, pi, upgrade, watch
from scripts.dev.system_test.bench import Bench
from scripts.dev.system_test.roots import Roots

_ROUTES = ("pi", "bookworm", "trixie", "bookworm-upgrade", "trixie-upgrade", "watch")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/test-system", description="Test eqd as an installed service."
    )
    add = parser.add_argument
    add("routes", nargs="*", metavar="ROUTE", help=f"default: {' '.join(_ROUTES)}")
    add("--cache", metavar="DIR", help="keep the built roots here, for the next run")
    add("--jobs", type=int, default=1, metavar="N", help="how many routes run at once")
    add("--inside", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if unknown := set(args.routes) - set(_ROUTES):
        parser.error(f"no such route: {' '.join(unknown)}. Choose from {', '.join(_ROUTES)}")
    if args.jobs < 1:
        parser.error("--jobs must be 1 or more")
    return args


def _follow(route: str, cache: Path, folder: Path) -> None:
    folder.mkdir()
    host.run("ip", "link", "set", "lo", "up")
    host.take_priority()
    roots, bench = Roots(cache, folder), Bench()
    suite, _, upgrading = route.partition("-")
    if route == "watch":
        return watch.run(roots)
    with bench.emulator:
        if route == "pi":
            pi.run(roots, bench, folder)
        else:
            (upgrade if upgrading else fresh).run(suite, roots, bench)
    return None


def main() -> int:
    args, work = _arguments(), Path(os.environ["EQD_WORK"])
    cache = Path(os.environ["EQD_CALLED_FROM"], args.cache or work / "roots")
    try:
        cache.mkdir(mode=0o700, parents=True, exist_ok=True)
        if args.inside:
            _follow(args.inside, cache, work / args.inside)
            return 0
    except (host.Failure, OSError, subprocess.TimeoutExpired) as failure:
        host.say(f"{args.inside or 'test-system'}: FAILED: {failure}")
        return 1

    def passes(route: str) -> bool:
        began_s = time.monotonic()
        command = ["unshare", "--net", sys.executable, "-m", __package__, *sys.argv[1:]]
        passed = subprocess.run([*command, "--inside", route]).returncode == 0
        host.say(
            f"{route}: {'passed' if passed else 'failed'} in {time.monotonic() - began_s:.0f} s"
        )
        return passed

    with ThreadPoolExecutor(args.jobs) as pool:
        results = list(pool.map(passes, dict.fromkeys(args.routes or _ROUTES)))
    print(f"{results.count(True)} passed, {results.count(False)} failed")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
