"""A fit as a cell model file, as a summary and as JSON."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eqd._fit.compare import EARLY_S, Comparison
from eqd._fit.model import Fit

_MOST_RECOVERIES = 10


def label(name: str) -> str:
    """A file's name on one line, with nothing in it that could end a comment."""
    return "".join(c if c.isprintable() else "?" for c in Path(name).name)


def error_lines(comparisons: Sequence[Comparison]) -> list[str]:
    lines = ["Voltage error, mV:  rms  10-90 %  worst"]
    for each in comparisons:
        middle = "-" if each.middle_rms_v is None else f"{1000 * each.middle_rms_v:.1f}"
        lines.append(
            f"{1000 * each.rms_v:23.1f} {middle:>8} {1000 * each.worst_v:6.0f}"
            f"  {label(each.trace.name)}"
        )
    recoveries = [recovery for each in comparisons for recovery in each.recoveries]
    if recoveries:
        lines.append("Recovery for each ampere after a long step, measured and model:")
    for recovery in recoveries[:: 1 + len(recoveries) // (_MOST_RECOVERIES + 1)]:
        rest = recovery.rest
        early, end = (
            f"{1000 * measured:.3g} and {1000 * model:.3g} mΩ"
            for measured, model in zip(recovery.measured_ohm, recovery.model_ohm, strict=True)
        )
        lines.append(
            f"  {rest.last_a:+.2f} A to {100 * recovery.soc:.0f} %: {early} after {EARLY_S:g} s, "
            f"{end} after {rest.after_s[-1] / 60:.0f} min"
        )
    return lines


def summary(fit: Fit) -> str:
    model = fit.model
    branches = "".join(f", {1000 * r_ohm:.3g} mΩ at {tau_s:.4g} s" for r_ohm, tau_s in model.rc)
    hysteresis = f", hysteresis {1000 * model.hysteresis_v:.1f} mV" if model.hysteresis_v else ""
    return "\n".join(
        [
            f"{model.capacity_ah:g} Ah from {model.ocv_v[0]:.2f} to {model.ocv_v[-1]:.2f} V"
            f"{hysteresis}",
            f"r0 {1000 * model.r0_ohm:.3g} mΩ{branches}{'' if fit.has_pulse_test else ', assumed'}",
            *error_lines(fit.comparisons),
            *fit.notes,
        ]
    )


def model_file(fit: Fit) -> str:
    model = fit.model
    comments = ["Made by eqd fit.", *error_lines(fit.comparisons)]
    lines = [
        # In ASCII, so that the file is valid TOML whatever encoding a redirect gives it.
        *(
            "# " + text.replace("Ω", "ohm").encode("ascii", "backslashreplace").decode()
            for text in comments
        ),
        "format_version = 1",
        f"capacity_ah = {model.capacity_ah!r}",
        f"r0_ohm = {model.r0_ohm!r}{'' if fit.has_pulse_test else '  # assumed: no pulse test'}",
        "rc = [",
        *(f"  {{ r_ohm = {r_ohm!r}, tau_s = {tau_s!r} }}," for r_ohm, tau_s in model.rc),
        "]",
    ]
    if model.hysteresis_v:
        lines.append(f"hysteresis_v = {model.hysteresis_v!r}")
        lines.append(f"hysteresis_rate = {model.hysteresis_rate!r}  # assumed, not fitted")
    for name, points in (("soc", model.soc), ("ocv_v", model.ocv_v)):
        wrapped = textwrap.wrap(" ".join(f"{point!r}," for point in points), 96)
        lines += [f"{name} = [", *(f"  {line}" for line in wrapped), "]"]
    return "\n".join(lines) + "\n"


def as_json(fit: Fit) -> dict[str, Any]:
    model = fit.model
    return {
        "model": {
            **vars(model),
            "rc": [{"r_ohm": r_ohm, "tau_s": tau_s} for r_ohm, tau_s in model.rc],
        },
        "files": [
            {
                "name": each.trace.name,
                "rms_error_v": each.rms_v,
                "middle_rms_error_v": each.middle_rms_v,
                "worst_error_v": each.worst_v,
                "recoveries": [
                    {
                        "soc": recovery.soc,
                        "current_a": recovery.rest.last_a,
                        "step_s": recovery.rest.step_s,
                        "rest_s": float(recovery.rest.after_s[-1]),
                        "measured_20s_ohm": recovery.measured_ohm[0],
                        "model_20s_ohm": recovery.model_ohm[0],
                        "measured_end_ohm": recovery.measured_ohm[1],
                        "model_end_ohm": recovery.model_ohm[1],
                    }
                    for recovery in each.recoveries
                ],
            }
            for each in fit.comparisons
        ],
        "has_pulse_test": fit.has_pulse_test,
        "notes": list(fit.notes),
    }
