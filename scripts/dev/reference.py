"""The manual's tables of keys, presets, faults and idle reasons, from the code."""

import ast
import inspect
import json
from itertools import pairwise
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from eqd._config import schema
from eqd._config.presets import PRESETS
from eqd._config.watch.schema import Watch
from eqd._core.terms.faults import FAULTS, Fault
from eqd._core.terms.idle import IDLE_REASONS
from eqd._input.units import Quantity, Whole
from eqd._input.validation import table_in
from scripts.dev.sections import Texts, table

_LINKS: dict[type[BaseModel], str] = {
    schema.Ntc: "[thermistor](#a-thermistor)",
    schema.Broker: "[broker](#a-broker)",
}


def _descriptions(model: type[BaseModel]) -> dict[str, str]:
    found = {}
    for ancestor in model.__mro__[: model.__mro__.index(schema.Table)]:
        body = ast.parse(inspect.getsource(ancestor)).body[0].body  # type: ignore[attr-defined]
        for field, text in pairwise(body):
            if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr):
                found[ast.unparse(field.target)] = " ".join(ast.literal_eval(text.value).split())
    return found


def _allowed(*annotations: Any) -> str:
    for annotation in annotations:
        if isinstance(annotation, Quantity | Whole):
            return str(annotation).replace(" and ", " to ")
        if get_origin(annotation) is Literal:
            return ", ".join(f"`{option}`" for option in get_args(annotation))
        if inner := _allowed(*get_args(annotation)):
            return f"list, {inner}" if get_origin(annotation) is tuple else inner
        if annotation in (bool, str):
            return "true, false" if annotation is bool else "text"
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return _LINKS.get(annotation, "[input](#an-input)")
    return ""


def _keys(title: str, *models: type[BaseModel]) -> str:
    rows: dict[str, tuple[str, ...]] = {}
    for model in models:
        descriptions = _descriptions(model)
        for name, field in model.model_fields.items():
            default = "required" if field.is_required() else f"`{json.dumps(field.default)}`"
            if name.endswith("address") and isinstance(field.default, int):
                default = f"`{field.default:#04x}`"
            elif field.default is None:
                default = "preset" if model is schema.Limits and name in PRESETS["nmc"] else ""
            allowed = _allowed(*field.metadata, field.annotation)
            rows.setdefault(name, (f"`{name}`", default, allowed, descriptions[name]))
    return f"### {title}\n\n{table(('Key', 'Default', 'Allowed', 'Meaning'), rows.values())}"


def _debounce(fault: Fault) -> str:
    samples = f"{fault.samples} samples" if fault.samples > 1 else "none"
    return f"{samples} and {fault.seconds:g} s" if fault.seconds else samples


def tables() -> Texts:
    keys = [
        _keys(f"[{name}]", model)
        for name, field in schema.Config.model_fields.items()
        if (model := table_in(field.annotation))
    ]
    keys += [
        _keys("An input", schema.Input, schema.TemperatureInput),
        _keys("A thermistor", schema.Ntc),
    ]
    watch_keys = [_keys("[watch]", Watch), _keys("A broker", schema.Broker)]
    presets = [[f"`{key}`", *(f"{p[key]:g}" for p in PRESETS.values())] for key in PRESETS["nmc"]]
    faults = [
        (f"`{name}`", f.cause, _debounce(f), "yes" if f.latches else "no", f.advice)
        for name, f in FAULTS.items()
    ]
    reasons = [(f"`{name}`", f"{text}.") for name, text in IDLE_REASONS.items()]
    return {
        "docs/configuration.md#keys": "\n\n".join(keys),
        "docs/configuration.md#watch keys": "\n\n".join(watch_keys),
        "docs/configuration.md#presets": table(["Limit", *PRESETS], presets),
        "docs/faults.md#faults": table(
            ("Fault", "Cause", "Debounce", "Latches", "What to do"), faults
        ),
        "docs/operation.md#idle reasons": table(("Reason", "Meaning"), reasons),
    }
