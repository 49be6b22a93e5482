"""Fields from the ways to declare them: a pydantic model, a dict of types, `NAME:TYPE`, or JSON Schema."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from pydantic import BaseModel, PydanticUserError, TypeAdapter

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path
from ledgermind.program.documents.decoding import read_text
from ledgermind.program.extraction.json_schema import JsonSchema, is_schema, type_named
from ledgermind.program.extraction.schema import Field

Fields = type[BaseModel] | Mapping[str, Any] | Sequence[str | Path | Field] | str | os.PathLike[str]

MAX_FIELDS = 1000
_HOW = 'Give a pydantic model, a dict such as {"total": Decimal}, or a JSON Schema.'


def read_fields(declared: Fields) -> tuple[Field, ...]:
    fields = tuple(islice(_declared_fields(declared), MAX_FIELDS + 1))
    if sum(len(field.columns) or 1 for field in fields) > MAX_FIELDS:
        raise InputError(f"More than {MAX_FIELDS:,} fields are named. Extract them in several runs.")
    if not fields:
        raise InputError("No field is named. Name at least one, such as total:money.")
    for group in (fields, *(field.columns for field in fields)):
        for name, count in Counter(field.name.casefold() for field in group).items():
            if count > 1:
                raise InputError(f"The field “{name}” is named twice. Give each a name of its own.")
        if not all(field.label for field in group):
            raise InputError("A field has no name. Write it as NAME:TYPE, such as total:money.")
    return fields


def model_in(declared: object) -> type[BaseModel] | None:
    return declared if isinstance(declared, type) and issubclass(declared, BaseModel) else None


def labels_in(fields: Sequence[Field]) -> dict[str, tuple[str, ...]]:
    """Of every field and column, under the name that the `labels` setting has for it."""
    columns = {f"{table.name}.{column.name}": column for table in fields for column in table.columns}
    return {name: field.labels for name, field in ({f.name: f for f in fields} | columns).items()}


def _declared_fields(declared: object) -> Iterator[Field]:
    if model := model_in(declared):
        yield from JsonSchema(_schema_of(model, model.__name__)).fields()
    elif isinstance(declared, os.PathLike) or (
        isinstance(declared, str) and declared.lower().endswith(".json")
    ):
        yield from JsonSchema(_schema_in(Path(declared))).fields()
    elif isinstance(declared, Mapping) and is_schema(declared):
        yield from JsonSchema(declared).fields()
    elif isinstance(declared, Mapping):
        for name, kind in declared.items():
            yield from _typed(str(name), kind)
    elif isinstance(declared, str):
        name, _, kind = declared.partition(":")
        yield _written(name, kind)
    elif isinstance(declared, Field):
        yield declared
    elif isinstance(declared, list | tuple):
        for item in declared:
            yield from _declared_fields(item)
    else:
        raise InputError(f"Cannot take fields from {declared!r:.60}. {_HOW}")


def _typed(name: str, kind: object) -> Iterator[Field]:
    if isinstance(kind, str):
        yield _written(name, kind)
    else:
        yield from JsonSchema(_schema_of(kind, name)).fields(name)


def _written(name: str, text: str) -> Field:
    """From `TYPE[?][:DESCRIPTION]`, where the type may be choices, as in `EUR|USD`."""
    kind, _, description = (part.strip() for part in text.partition(":"))
    name = name.strip()
    optional = kind.endswith("?") or name.endswith("?")
    name, kind = name.removesuffix("?"), kind.removesuffix("?")
    choices = tuple(filter(None, map(str.strip, kind.split("|")))) if "|" in kind else ()
    named = "text" if choices else type_named(kind, name)
    return Field(name=name, type=named, description=description, optional=optional, choices=choices)


def _schema_of(annotation: Any, name: str) -> dict[str, Any]:
    try:
        return TypeAdapter(annotation).json_schema(by_alias=False)
    except PydanticUserError as error:
        raise InputError(
            f"“{name}” has an unknown type in {annotation!r:.80}. "
            "Use str, Decimal, int, bool, date, time, a Literal or a list of models."
        ) from error


def _schema_in(path: Path) -> dict[str, Any]:
    text = read_text(user_path(path))
    try:
        schema = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error!s:.80}). Give a JSON Schema.") from error
    if not isinstance(schema, dict):
        raise InputError(f"{path} is no JSON Schema of an object. List the fields under “properties”.")
    return schema
