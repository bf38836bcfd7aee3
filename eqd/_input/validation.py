"""Validating a document as a whole, so that one run lists every error."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from eqd._input.toml import Document, Key, key_name
from eqd._input.units import quoted, suggestion
from eqd.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_MAX_LISTED = 100
_EXPECTED = {
    "model_type": "a table",
    "dict_type": "a table",
    "tuple_type": "a list, in square brackets",
    "string_type": "text, in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


class Problem(NamedTuple):
    key: Key
    text: str
    """Continues a sentence that starts with the key."""


class _InvalidValueError(Exception):
    """A check has asked for a value that has its own error already."""


class _Salvage:
    """The valid fields of a table that has errors."""

    def __init__(self, model: type[BaseModel], data: dict[str, Any]) -> None:
        for name, field in model.model_fields.items():
            inner = table_in(field.annotation)
            is_list = get_origin(field.annotation) is tuple
            value = data.get(name)
            if name not in data:
                if not field.is_required():
                    setattr(self, name, field.default)
            elif inner and not is_list and isinstance(value, dict):
                setattr(self, name, _Salvage(inner, value))
            elif inner and is_list and isinstance(value, list):
                items = [_Salvage(inner, v if isinstance(v, dict) else {}) for v in value]
                setattr(self, name, items)
            else:
                with contextlib.suppress(ValidationError):
                    setattr(self, name, _adapter(model, name).validate_python(value))

    def __getattr__(self, name: str) -> Any:
        raise _InvalidValueError(name)


def skip_invalid() -> contextlib.AbstractContextManager[None]:
    """Lets a check pass over one invalid value, and go on with the rest."""
    return contextlib.suppress(_InvalidValueError)


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[Any]:
    field = model.model_fields[name]
    annotation: Any = Annotated[field.annotation, None, *field.metadata]
    return TypeAdapter(annotation)


def table_in(annotation: Any) -> type[BaseModel] | None:
    """The model in `Model`, `Model | None` or `tuple[Model, ...]`."""
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None


def validate(
    model: type[Model],
    document: Document,
    checks: Iterable[Callable[[Model], Iterator[Problem]]],
    under: Key = (),
) -> Model:
    """Check each field, then the fields against each other. `under` is the data's own key."""
    problems: list[Problem] = []
    result: Any
    try:
        result = model.model_validate(document.data)
    except ValidationError as error:
        problems = [_explain(model, details) for details in error.errors()[: _MAX_LISTED + 1]]
        result = _Salvage(model, document.data)
    for check in checks if len(problems) <= _MAX_LISTED else ():
        with skip_invalid():
            for problem in check(result):
                problems.append(problem)
    if problems:
        raise InputError(report(document, [Problem(under + key, text) for key, text in problems]))
    assert isinstance(result, model)
    return result


def report(document: Document, problems: list[Problem]) -> str:
    lines = document.lines()

    def line_of(key: Key) -> int:
        return next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), 0)

    messages = []
    for key, text in sorted(problems[:_MAX_LISTED], key=lambda problem: line_of(problem.key)):
        where = f"{document.name}:{line_of(key)}" if line_of(key) else document.name
        messages.append(f"{where}: {key_name(key)} {text}{'' if text.endswith('?') else '.'}")
    if len(problems) > _MAX_LISTED:
        messages.append(f"{document.name}: has more errors than these {_MAX_LISTED}.")
    return "\n".join(messages)


def _explain(model: type[BaseModel], error: ErrorDetails) -> Problem:
    key, kind = error["loc"], error["type"]
    if kind == "value_error":
        return Problem(key, str(error["ctx"]["error"]))
    if kind == "missing":
        return Problem(key, "is missing; it has no default, so add it")
    if kind == "extra_forbidden":
        return Problem(key, _unknown(model, key))
    if kind in _EXPECTED:
        return Problem(key, f"is {quoted(error['input'])}; it must be {_EXPECTED[kind]}")
    return Problem(key, f"is {quoted(error['input'])}: {error['msg'].lower()}")


def _unknown(root: type[BaseModel], key: Key) -> str:
    table, name = root, str(key[-1])
    for part in key[:-1]:
        if isinstance(part, str):
            table = table_in(table.model_fields[part].annotation) or table
    for section, field in root.model_fields.items():
        other = table_in(field.annotation)
        if other and name in other.model_fields:
            return f"is not a known key here. Did you mean to put it under [{section}]?"
    if nearest := suggestion(name, table.model_fields):
        return f'is not a known key. Did you mean "{nearest}"?'
    return f"is not a known key; remove it, or use one of {', '.join(table.model_fields)}"
