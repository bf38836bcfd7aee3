"""The Raspberry Pi boot settings that a config needs."""

from eqd._config.derive import wiring_of
from eqd._config.schema import Config
from hal.wiring import pwm_overlay


def boot_advice(config: Config) -> str:
    wiring = wiring_of(config)
    if wiring.backend == "sim":
        return "The sim back end needs no boot settings."
    lines = ["[all]", "dtparam=i2c_arm=on", f"gpio={wiring.enable_gpio}=op,dl"]
    commands = ["sudo raspi-config nonint do_i2c 0"]
    if wiring.backend == "linux":
        lines.append(pwm_overlay(wiring.pwm_gpio))
    else:
        commands.append("sudo systemctl enable pigpiod")
    devices = [*wiring.expanders, *(source.device for source in wiring.inputs.values())]
    for bus in sorted({device.bus for device in devices} - {1}):
        lines.append(f"# and an overlay that makes /dev/i2c-{bus}")
    text = [
        "In /boot/firmware/config.txt, change the line dtparam=audio=on to dtparam=audio=off.",
        "Edit it in place: added at the end, it goes to the display's overlay, and audio stays on.",
        f"For the {wiring.backend} back end, add these at the end:",
        *(f"  {line}" for line in lines),
        "Then run these and reboot. `eqd doctor` shows what is in force.",
        *(f"  {command}" for command in commands),
    ]
    if wiring.backend == "pigpio":
        text.append('On a Pi 5 or on Trixie there is no pigpiod: set backend = "linux".')
    return "\n".join(text)
