"""The Pi's model, its audio, its PWM overlay and its buses, from the device tree and sysfs."""

import re
from collections.abc import Iterator
from pathlib import Path

from eqd._commissioning.findings import Finding
from hal.wiring import PWM_PIN_FUNCTIONS, Wiring, pwm_overlay

_TREE = "sys/firmware/devicetree/base"
_CONFIG_TXT = "/boot/firmware/config.txt"
# Fields of a revision code.
_TYPE_4B, _TYPE_400, _TYPE_CM4, _TYPE_CM4S, _SOC_OF_PI_5 = 0x11, 0x13, 0x14, 0x15, 4
_DROPS_PULSES_FROM = {_TYPE_4B: 4, _TYPE_400: 0, _TYPE_CM4: 0, _TYPE_CM4S: 0}
"""By type, the first board revision to warn of. All four have the BCM2711."""


def check_pi(root: Path, wiring: Wiring) -> Iterator[Finding]:
    codes = _words(root / _TREE / "system/linux,revision")
    if not codes:
        yield Finding("warn", "Pi", "this is no Raspberry Pi, so no boot setting was checked")
        return
    model = _read(root / _TREE / "model").decode(errors="replace").strip("\0")
    is_pi_5 = codes[0] >> 12 & 0xF == _SOC_OF_PI_5
    yield _model(model or f"revision {codes[0]:x}", codes[0], is_pi_5, wiring.backend)
    yield _audio(root)
    yield _overlay(_pwm_pins(root), wiring)
    devices = [*wiring.expanders, *(source.device for source in wiring.inputs.values())]
    for bus in sorted({device.bus for device in devices}):
        yield _bus(root, bus, wiring, is_pi_5)


def _model(model: str, code: int, is_pi_5: bool, backend: str) -> Finding:
    kind, board_revision = code >> 4 & 0xFF, code & 0xF
    if is_pi_5 and backend == "pigpio":
        return Finding("warn", "Pi", f'{model} cannot run pigpiod. Set backend = "linux"')
    if kind in _DROPS_PULSES_FROM and board_revision >= _DROPS_PULSES_FROM[kind]:
        spared = "" if backend == "pigpio" else " Whether the kernel's PWM is spared is not known."
        text = (
            f"{model}: some of these drop and shorten pigpiod's PWM pulses, which here drives "
            f"several amperes.{spared} Watch `eqd doctor --bench pwm` on a scope before any fuse "
            "goes in"
        )
        return Finding("warn", "Pi", text)
    return Finding("ok", "Pi", model)


def _audio(root: Path) -> Finding:
    if re.search(rb"bcm2835 (Headphones|ALSA)", _read(root / "proc/asound/cards")):
        text = (
            f"analogue audio is on, and any sound upsets the PWM. In {_CONFIG_TXT}, change the "
            "line dtparam=audio=on to off where it stands, and reboot"
        )
        return Finding("warn", "audio", text)
    return Finding("ok", "audio", "analogue audio is off")


def _overlay(pins: dict[int, int | None], wiring: Wiring) -> Finding:
    gpio, subject = wiring.pwm_gpio, "PWM overlay"
    if wiring.backend == "pigpio":
        if not pins:
            return Finding("ok", subject, "none, as pigpiod needs")
        text = f"gives the kernel the PWM that pigpiod drives. Remove it from {_CONFIG_TXT}"
        return Finding("warn", subject, text)
    advice = f"{_CONFIG_TXT} needs {pwm_overlay(gpio)}, and a reboot"
    if not pins:
        return Finding("warn", subject, f"none is seen to reach a pin. {advice}")
    # Either way the kernel accepts every duty, and the pin stays low: Q2 would short its cell.
    if gpio not in pins:
        others = " and ".join(map(str, pins))
        return Finding("fail", subject, f"is on GPIO {others}, not {gpio}. {advice}")
    if pins[gpio] not in (None, PWM_PIN_FUNCTIONS[gpio]):
        return Finding("fail", subject, f"has func={pins[gpio]}, which is not PWM. {advice}")
    return Finding("ok", subject, f"on GPIO {gpio}")


def _pwm_pins(root: Path) -> dict[int, int | None]:
    """The header's pins that the kernel's PWM chips have claimed, and their functions."""
    lists = (root / "sys/class/pwm").glob("pwmchip*/device/of_node/pinctrl-0")
    handles = {handle for path in lists for handle in _words(path)}
    pins: dict[int, int | None] = {}
    for path in (root / _TREE).rglob("phandle") if handles else ():
        if handles.intersection(_words(path)):
            node = path.parent
            numbers, functions = _words(node / "brcm,pins"), _words(node / "brcm,function")
            if len(functions) == 1:
                functions *= len(numbers)
            pins.update(zip(numbers, functions, strict=False))
            pins.update((int(n), None) for n in re.findall(rb"gpio(\d+)", _read(node / "pins")))
    return {gpio: function for gpio, function in pins.items() if gpio <= 27}


def _bus(root: Path, bus: int, wiring: Wiring, is_pi_5: bool) -> Finding:
    subject, adapter = f"I2C bus {bus}", root / f"sys/bus/i2c/devices/i2c-{bus}"
    if not adapter.exists():
        setting = "dtparam=i2c_arm=on" if bus == 1 else "its overlay"
        return Finding("warn", subject, f"is not there. {_CONFIG_TXT} needs {setting}")
    rates_hz = _words(adapter / "of_node/clock-frequency")
    if not rates_hz:
        return Finding("warn", subject, "does not state its speed")
    text = f"{rates_hz[0] / 1e3:g} kHz"
    has_pcf8574 = wiring.expander_chip == "pcf8574" and wiring.expanders[0].bus == bus
    chip, rated_hz = ("pcf8574", 100_000) if has_pcf8574 else (wiring.adc_chip, 400_000)
    if rates_hz[0] > rated_hz:
        advice = f"Lower its baudrate in {_CONFIG_TXT} to {rated_hz}"
        return Finding("warn", subject, f"{text}, too fast for the {chip}. {advice}")
    if not is_pi_5:  # its clock follows the core's
        text += f", and as little as {0.4 * rates_hz[0] / 1e3:g} kHz while the Pi is idle"
    return Finding("ok", subject, text)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


def _words(path: Path) -> list[int]:
    """A device tree's property, as its 32-bit cells."""
    data = _read(path)
    return [int.from_bytes(data[at : at + 4], "big") for at in range(0, len(data), 4)]
