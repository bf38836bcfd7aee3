"""The linux back end's pins, through gpiozero, on a stand-in for lgpio and a mainline kernel."""

import os
import sys

import pytest
from gpiozero.pins.local import LocalPiFactory

from eqd._config.derive import wiring_of
from hal._drivers.linux.board import LinuxBoard
from hal.board import LinkError
from tests.drivers.bench import config_with

PI5_REVISION = 0xD04170
PI5_CHIPS = {11: "gpio-brcmstb@107d508500", 12: "gpio-brcmstb@107d517c00", 15: "pinctrl-rp1"}


class FakeLgpio:
    error = LookupError
    SET_PULL_UP, SET_PULL_DOWN, SET_PULL_NONE = 32, 64, 128
    RISING_EDGE, FALLING_EDGE, BOTH_EDGES = 1, 2, 3

    def __init__(self, labels):
        self.labels, self.open = labels, set()
        self.levels, self.pulls = {}, {}
        """By chip and line. A pull stays when its line is released."""

    def gpiochip_open(self, chip):
        if chip not in self.labels:
            raise self.error("can not open gpiochip")
        self.open.add(chip)
        return chip

    def gpiochip_close(self, chip):
        self.open.remove(chip)
        self.levels = {line: level for line, level in self.levels.items() if line[0] != chip}

    def gpio_get_chip_info(self, chip):
        return [0, 54, f"gpiochip{chip}", self.labels[chip]]

    def gpio_free(self, *line):
        self.levels.pop(line, None)

    def gpio_claim_input(self, chip, gpio, flags=0):
        self.gpio_free(chip, gpio)
        if flags:
            self.pulls[chip, gpio] = flags

    def gpio_claim_output(self, chip, gpio, level=0):
        self.gpio_write(chip, gpio, level)

    def gpio_write(self, chip, gpio, level):
        self.levels[chip, gpio] = level

    def gpio_get_mode(self, *line):
        return 2 * (line in self.levels) | self.pulls.get(line, 0)


@pytest.fixture
def open_on(tmp_path, monkeypatch):
    boards = []

    def open_board(labels, shut=()):
        lgpio = FakeLgpio(labels)
        monkeypatch.setitem(sys.modules, "lgpio", lgpio)
        for chip in (*labels, *shut):
            (tmp_path / f"gpiochip{chip}").touch()
        boards.append(LinuxBoard(wiring_of(config_with()), dev_root=tmp_path))
        return boards[-1], lgpio

    monkeypatch.setattr(LocalPiFactory, "_get_revision", lambda _: PI5_REVISION)
    yield open_board
    for board in boards:
        board.close()
    sys.modules.pop("gpiozero.pins.lgpio", None)


@pytest.mark.parametrize(
    ("labels", "chip"),
    [
        (PI5_CHIPS, 15),
        ({0: "gpio-brcmstb@107d508500", 4: "pinctrl-rp1"}, 4),
        ({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
        ({0: "ftdi-cbus", 1: "pinctrl-bcm2835"}, 1),
    ],
)
def test_the_headers_chip_is_found_by_its_label(open_on, labels, chip):
    board, lgpio = open_on(labels)
    board.set_enable(True)
    assert (lgpio.levels, lgpio.open) == ({(chip, 23): True}, {chip})


@pytest.mark.parametrize(
    ("labels", "words"), [({}, "no gpiochip at all"), ({0: "ftdi-cbus"}, "gpiochip0 is ftdi-cbus")]
)
def test_a_missing_chip_is_not_blamed_on_the_gpio_group(open_on, labels, words):
    with pytest.raises(LinkError, match=words) as raised:
        open_on(labels)[0].set_enable(False)
    assert "group" not in str(raised.value)


def test_a_chip_that_is_not_permitted_is(open_on, monkeypatch):
    def deny(path, *args, real=os.open, **keys):
        if "gpiochip" in os.path.basename(path):  # noqa: PTH119
            raise PermissionError
        return real(path, *args, **keys)

    board, _ = open_on({}, shut=[0])
    monkeypatch.setattr(os, "open", deny)
    with pytest.raises(LinkError, match=r"gpiochip0 is not permitted.*gpio group"):
        board.set_enable(False)


@pytest.mark.parametrize("killed", [False, True])
def test_released_pins_are_pulled_down(open_on, killed):
    board, lgpio = open_on(PI5_CHIPS)
    board.set_heartbeat(True)
    board.set_enable(True)
    if not killed:
        board.close()
    assert lgpio.pulls == dict.fromkeys([(15, 23), (15, 24)], lgpio.SET_PULL_DOWN)
