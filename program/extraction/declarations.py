"""Fields from the ways to declare them: a pydantic model, a dict of types, `NAME:TYPE`, or JSON Schema."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, PydanticUserError, TypeAdapter

from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.schema import Field, FieldType

Fields = type[BaseModel] | Mapping[str, Any] | Sequence[str | Path | Field] | str | os.PathLike[str]

TYPES: tuple[FieldType, ...] = tuple(name for part in get_args(FieldType) for name in get_args(part))
_SYNONYMS = {
    "": "text",
    "str": "text",
    "string": "text",
    "decimal": "number",
    "float": "number",
    "int": "integer",
    "bool": "boolean",
    "uri": "url",
}
_MAX_DEPTH = 8
_HOW = 'Give a pydantic model, a dict such as {"total": Decimal}, or a JSON Schema.'


def read_fields(declared: Fields) -> tuple[Field, ...]:
    fields = tuple(_declared_fields(declared))
    if not fields:
        raise InputError("No field is named. Name at least one, such as total:money.")
    for group in (fields, *(field.columns for field in fields)):
        for name, count in Counter(field.name.casefold() for field in group).items():
            if count > 1:
                raise InputError(f"The field “{name}” is named twice. Give each a name of its own.")
        if not all(field.label for field in group):
            raise InputError("A field has no name. Write it as NAME:TYPE, such as total:money.")
    return fields


def _declared_fields(declared: object) -> Iterator[Field]:
    if isinstance(declared, type) and issubclass(declared, BaseModel):
        yield from _JsonSchema(_schema_of(declared, declared.__name__)).fields()
    elif isinstance(declared, os.PathLike) or (isinstance(declared, str) and declared.endswith(".json")):
        yield from _JsonSchema(_schema_in(Path(declared))).fields()
    elif isinstance(declared, Mapping) and isinstance(declared.get("properties"), Mapping):
        yield from _JsonSchema(declared).fields()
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
        schema = _JsonSchema(_schema_of(kind, name))
        yield from schema.member(name, schema.root, optional=False)


def _written(name: str, text: str) -> Field:
    """From `TYPE[?][:DESCRIPTION]`, where the type may be choices, as in `EUR|USD`."""
    kind, _, description = (part.strip() for part in text.partition(":"))
    name = name.strip()
    optional = kind.endswith("?") or name.endswith("?")
    name, kind = name.removesuffix("?"), kind.removesuffix("?")
    choices = tuple(filter(None, map(str.strip, kind.split("|")))) if "|" in kind else ()
    named = "text" if choices else _type_named(kind, name)
    return Field(name=name, type=named, description=description, optional=optional, choices=choices)


def _type_named(kind: str, field: str) -> FieldType:
    for known in TYPES:
        if known == _SYNONYMS.get(kind.lower(), kind.lower()):
            return known
    raise InputError(f"The field “{field}” has the unknown type “{kind}”. Use one of: {', '.join(TYPES)}.")


def _schema_of(annotation: Any, name: str) -> dict[str, Any]:
    try:
        return TypeAdapter(annotation).json_schema(by_alias=False)
    except PydanticUserError as error:
        raise InputError(
            f"“{name}” has an unknown type in {annotation!r:.80}. "
            "Use str, Decimal, int, bool, date, time, a Literal or a list of models."
        ) from error


def _schema_in(path: Path) -> dict[str, Any]:
    try:
        schema = json.loads(path.expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}). Give a JSON Schema.") from error
    if not isinstance(schema, dict):
        raise InputError(f"{path} is no JSON Schema of an object. List the fields under “properties”.")
    return schema


class _JsonSchema:
    def __init__(self, root: Mapping[str, Any]) -> None:
        self.root = root

    def fields(self) -> Iterator[Field]:
        node, _ = self._resolved("The schema", self.root)
        if not isinstance(node.get("properties"), Mapping):
            raise InputError("The schema describes no object. List the fields under “properties”.")
        return self._members(node, "", optional=False)

    def member(self, name: str, declared: object, *, optional: bool, depth: int = 0) -> Iterator[Field]:
        """A nested object gives several fields, named as in `seller.city`."""
        if depth > _MAX_DEPTH:
            raise InputError(f"“{name[:60]}” is nested in itself. Give each field a fixed place.")
        node, nullable = self._resolved(name, declared)
        optional = optional or nullable
        if isinstance(node.get("properties"), Mapping):
            yield from self._members(node, f"{name}.", optional=optional, depth=depth)
            return
        field = Field(name=name, description=str(node.get("description", "")).strip(), optional=optional)
        if node.get("type") == "array":
            yield field.model_copy(update={"columns": self._columns(name, node.get("items"), depth)})
        elif choices := _choices(node):
            yield field.model_copy(update={"choices": choices})
        else:
            yield field.model_copy(update={"type": _scalar_type(name, node)})

    def _members(
        self, node: Mapping[str, Any], prefix: str, *, optional: bool, depth: int = 0
    ) -> Iterator[Field]:
        required = _listed(node.get("required"))
        for name, member in node["properties"].items():
            lacking = optional or name not in required
            yield from self.member(f"{prefix}{name}", member, optional=lacking, depth=depth + 1)

    def _columns(self, name: str, items: object, depth: int) -> tuple[Field, ...]:
        row, _ = self._resolved(name, items or {})
        is_object = isinstance(row.get("properties"), Mapping)
        columns = tuple(self._members(row, "", optional=False, depth=depth)) if is_object else ()
        if not columns or any(column.columns for column in columns):
            raise InputError(f"“{name}” is no list of flat rows. Give its items named columns with no lists.")
        return columns

    def _resolved(self, name: str, node: object) -> tuple[dict[str, Any], bool]:
        """Without references and unions, and whether it may be null."""
        nullable = False
        for _ in range(_MAX_DEPTH):
            if not isinstance(node, Mapping):
                break
            node = dict(node)
            if "$ref" in node:
                node = self._target(name, str(node.pop("$ref"))) | node
                continue
            union = node.pop("anyOf", None) or node.pop("oneOf", None) or node.pop("allOf", None)
            if isinstance(node.get("type"), list):
                union = [{"type": kind} for kind in node.pop("type")]
            if not union:
                return node, nullable or None in _listed(node.get("enum"))
            members = [member for member in _listed(union) if member != {"type": "null"}]
            nullable = nullable or len(members) < len(_listed(union))
            node = _one_of(name, members) | node
        raise InputError(f"The schema of “{name}” cannot be read. Give it a type, such as string or number.")

    def _target(self, name: str, reference: str) -> dict[str, Any]:
        """Only within the schema: nothing is fetched."""
        home, *steps = reference.split("/")
        node: Any = self.root if home == "#" else None
        for step in steps:
            node = node.get(step) if isinstance(node, Mapping) else None
        if not isinstance(node, Mapping):
            raise InputError(f"“{name}” refers to {reference[:80]}, which the schema lacks. Put it in $defs.")
        return dict(node)


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else []


def _one_of(name: str, members: list[Any]) -> dict[str, Any]:
    if members and all(isinstance(member, Mapping) for member in members):
        if len(members) == 1:
            return dict(members[0])
        if all(map(_choices, members)):
            return {"enum": [choice for member in members for choice in _choices(member)]}
        kinds = {str(member.get("type")) for member in members}
        if "number" in kinds and kinds <= {"number", "integer", "string"}:  # how pydantic writes Decimal
            return {"type": "number"}
    raise InputError(f"“{name}” has no single type. Give it one, or use text.")


def _choices(node: Mapping[str, Any]) -> tuple[Any, ...]:
    listed = [node["const"]] if "const" in node else _listed(node.get("enum"))
    return tuple(choice for choice in listed if isinstance(choice, str | int | float))


def _scalar_type(name: str, node: Mapping[str, Any]) -> FieldType:
    kind, form = str(node.get("type", "")), str(node.get("format", ""))
    # Other formats, such as uuid or double, say nothing about how a value is printed.
    is_telling = form in (*TYPES, "uri", "decimal", "date-time", "duration")
    return _type_named(form if is_telling else kind, name)
