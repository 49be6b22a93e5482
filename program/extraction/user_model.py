"""From the values of flat fields back to the user's own pydantic model, whose validators then have a say."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ledgermind.program.extraction.json_schema import LIST_ITEM

_Path = Sequence[str | int]


def build(model: type[BaseModel], values: Mapping[str, Any]) -> BaseModel | list[ErrorDetails]:
    """The object, or what its model has against the values. One that is None takes its default."""
    data = _nested(values)
    while True:
        try:
            return model.model_validate(data, strict=False, by_alias=False, by_name=True)
        except ValidationError as error:
            problems = error.errors()
        if not [problem for problem in problems if _reshape(data, problem)]:
            return problems


def name_of(path: _Path) -> str:
    """As a field or a cell is named. Empty for the model as a whole."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")


def objections(model: type[BaseModel], values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each with the name of what it is about. A value that is lacking is in review anyway."""
    built = build(model, values)
    for problem in built if isinstance(built, list) else ():
        if problem["input"] is not None:
            yield name_of(problem["loc"]), f"{model.__name__} refuses it: {problem['msg'].rstrip('.')}."


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, value in values.items():
        if value is not None:
            *outer, last = name.split(".")
            inner = data
            for step in outer:
                inner = inner.setdefault(step, {})
            inner[last] = list(map(_nested, value)) if isinstance(value, list) else value
    return data


def _reshape(data: Any, problem: ErrorDetails) -> bool:
    """Undo what flattening lost, where the model asks for it: a null, an empty object, a plain list."""
    given, kind, path = problem["input"], problem["type"], problem["loc"]
    replacement: object
    if kind == "missing":
        replacement = None
    elif given is None and kind in ("model_type", "dict_type", "dataclass_type"):
        replacement = {}
    elif isinstance(given, dict) and given.keys() == {LIST_ITEM} and path and isinstance(path[-1], int):
        if kind in ("value_error", "assertion_error"):
            return False
        replacement = given[LIST_ITEM]
    else:
        return False
    for step in path[:-1]:
        data = (
            data[int(step)] if isinstance(data, list) else data.get(step) if isinstance(data, dict) else None
        )
    if not isinstance(data, dict | list) or (kind == "missing" and path[-1] in data):
        return False
    data[path[-1]] = replacement  # type: ignore[index]
    return True
