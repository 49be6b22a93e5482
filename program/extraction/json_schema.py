"""The fields that a JSON Schema describes."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, get_args

import regex

from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.schema import Field, FieldType
from ledgermind.program.text.words import squash

TYPES: tuple[FieldType, ...] = tuple(name for part in get_args(FieldType) for name in get_args(part))
LIST_ITEM = "item"
"""A list of plain values is a table with one column, of this name."""

_SYNONYMS = {
    "": "text",
    "str": "text",
    "string": "text",
    "decimal": "number",
    "float": "number",
    "int": "integer",
    "bool": "boolean",
    "uri": "url",
    "date-time": "date",
}
_BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf")
_SIZES = ("minLength", "maxLength", "minItems", "maxItems")
_MAX_DEPTH = 8
_MAX_PARTS = 20_000
"""References can make a short schema describe millions of fields."""

_Node = dict[str, Any]


def type_named(kind: str, field: str) -> FieldType:
    for known in TYPES:
        if known == _SYNONYMS.get(kind.lower(), kind.lower()):
            return known
    raise InputError(f"The field “{field}” has the unknown type “{kind}”. Use one of: {', '.join(TYPES)}.")


def is_schema(declared: Mapping[str, Any]) -> bool:
    """Rather than a dict of fields' types."""
    is_composed = any(isinstance(declared.get(word), list) for word in ("allOf", "anyOf", "oneOf"))
    return is_composed or "$ref" in declared or isinstance(declared.get("properties"), Mapping)


class JsonSchema:
    def __init__(self, schema: Mapping[str, Any]) -> None:
        self._schema = schema
        self._parts = 0

    def fields(self, name: str | None = None) -> Iterator[Field]:
        """Those of an object. With `name`, the schema is that of one field."""
        import jsonref

        try:
            root = _with_references(self._schema)
            if name is not None:
                yield from self._member(name, root, optional=False, depth=0)
            elif _is_object(node := self._resolved("The schema", root)):
                yield from self._members(node, "", optional=False, depth=0)
            else:
                raise InputError("The schema describes no object. List the fields under “properties”.")
        except jsonref.JsonRefError as error:
            target = error.reference["$ref"][:80]
            raise InputError(
                f"A field refers to {target}, which the schema lacks. Put it in $defs."
            ) from error
        except RecursionError:
            raise InputError("The schema is nested in itself. Give each field a fixed place.") from None

    def _member(self, name: str, declared: object, *, optional: bool, depth: int) -> Iterator[Field]:
        """A nested object gives several fields, named as in `seller.city`."""
        if depth > _MAX_DEPTH:
            raise InputError(f"“{name[:60]}” is nested in itself. Give each field a fixed place.")
        node = self._resolved(name, declared)
        optional = optional or node.get("nullable") is True or None in _listed(node.get("enum"))
        if _is_object(node):
            yield from self._members(node, f"{name}.", optional=optional, depth=depth)
            return
        field = Field(
            name=name,
            description=str(node.get("description") or "").strip(),
            optional=optional,
            labels=_labels(name, node),
            limits=tuple(_limits(name, node)),
        )
        if node.get("type") == "array":
            yield field.model_copy(update={"columns": self._columns(name, node.get("items"), depth)})
        elif choices := _choices(node):
            yield field.model_copy(update={"choices": choices})
        else:
            yield field.model_copy(update={"type": _scalar_type(name, node)})

    def _members(self, node: _Node, prefix: str, *, optional: bool, depth: int) -> Iterator[Field]:
        required = _required(node)
        misspelt = {squash(name): name for name in sorted(required - set(node["properties"]))}
        for name, member in node["properties"].items():
            if name not in required and (written := misspelt.get(squash(name))):
                raise InputError(
                    f"“required” names “{written}”, but the field is “{name}”. Spell them alike."
                )
            lacking = optional or name not in required
            yield from self._member(f"{prefix}{name}", member, optional=lacking, depth=depth + 1)

    def _columns(self, name: str, items: object, depth: int) -> tuple[Field, ...]:
        row = self._resolved(name, items or {})
        if not _is_object(row):
            row = {"properties": {LIST_ITEM: row}, "required": [LIST_ITEM]}
        columns = tuple(self._members(row, "", optional=False, depth=depth))
        if not columns or any(column.columns for column in columns):
            raise InputError(f"“{name}” is no list of flat rows. Give its items named columns with no lists.")
        return columns

    def _resolved(self, name: str, declared: object) -> _Node:
        """As one node, without `allOf` or unions. If it may be null, it is `nullable`, as in OpenAPI."""
        self._parts += 1
        if self._parts > _MAX_PARTS:
            raise InputError("The schema describes too many fields. Extract them in several runs.")
        if not isinstance(declared, Mapping):
            raise InputError(f"The schema of “{name}” cannot be read. Give it a type, such as string.")
        node = dict(declared.items())
        parts = [self._resolved(name, part) for part in _listed(node.pop("allOf", None))]
        unions = [_listed(node.pop(word, None)) for word in ("anyOf", "oneOf")]
        if isinstance(node.get("type"), list):
            unions.append([{"type": kind or "null"} for kind in node.pop("type")])
        for union in filter(None, unions):
            parts.append(_either(name, [self._resolved(name, member) for member in union]))
        return reduce(_both, [*parts, node])


def _with_references(schema: Mapping[str, Any]) -> Any:
    """With each `$ref` replaced by its target. Nothing is fetched, and no file is read."""
    import jsonref

    def apart(node: _Node) -> _Node:
        """The keywords beside a `$ref` add to its target, and jsonref would drop them."""
        if isinstance(node.get("$ref"), str) and len(node) > 1:
            node["allOf"] = [{"$ref": node.pop("$ref")}, *_listed(node.get("allOf"))]
        return node

    def load(address: str) -> Any:
        if address != str(schema.get("$id")).removesuffix("#"):
            raise LookupError(address)
        return document

    def plain(value: object) -> object:
        return dict(value) if isinstance(value, Mapping) else str(value)

    try:
        document = json.loads(json.dumps(schema, default=plain), object_hook=apart)
        return jsonref.replace_refs(document, loader=load)
    except (TypeError, ValueError) as error:
        raise InputError(f"The schema is not JSON ({error!s:.80}). Give a JSON Schema.") from error


def _both(first: _Node, second: _Node) -> _Node:
    """What meets both. Where they differ, the second holds."""
    node = first | second
    if _is_object(first) and _is_object(second):
        node["properties"] = _properties([first, second], "allOf")
    return node | {"required": sorted(_required(first) | _required(second))}


def _either(name: str, members: list[_Node]) -> _Node:
    """What meets one of them: of objects, every field that any has."""
    real = [member for member in members if member.get("type") != "null"]
    nullable = len(real) < len(members) or any(member.get("nullable") is True for member in real)
    kinds = {str(member.get("type", "object")) for member in real}
    node: _Node
    if len(real) == 1:
        node = real[0]
    elif real and all(map(_choices, real)):
        node = {"enum": list(dict.fromkeys(choice for member in real for choice in _choices(member)))}
    elif kinds == {"object"}:
        node = {"required": sorted(set.intersection(*map(_required, real)))}
        if objects := list(filter(_is_object, real)):
            node["properties"] = _properties(objects, "anyOf")
    elif real and all(member.get("type") == "array" for member in real):
        node = {"type": "array", "items": {"anyOf": [member.get("items", {}) for member in real]}}
    elif "number" in kinds and kinds <= {"number", "integer", "string"}:  # how pydantic writes Decimal
        node = next(member for member in real if member["type"] == "number")
    elif len(types := {_scalar_type(name, member) for member in real}) == 1 or "text" in types:
        node = real[0] if len(types) == 1 else {"type": "string"}
    else:
        raise InputError(f"“{name}” has no single type. Give it one, or use text.")
    return node | {"nullable": True} if nullable else node


def _properties(objects: Sequence[_Node], joined_by: str) -> _Node:
    declarations: dict[str, list[Any]] = {}
    for node in objects:
        for name, member in node["properties"].items():
            declarations.setdefault(name, []).append(member)
    return {name: {joined_by: members} for name, members in declarations.items()}


def _is_object(node: _Node) -> bool:
    return isinstance(node.get("properties"), Mapping)


def _listed(value: object) -> list[Any]:
    return list(value) if isinstance(value, list) else []


def _required(node: _Node) -> set[str]:
    return {name for name in _listed(node.get("required")) if isinstance(name, str)}


def _choices(node: _Node) -> tuple[Any, ...]:
    listed = [node["const"]] if "const" in node else _listed(node.get("enum"))
    return tuple(choice for choice in listed if isinstance(choice, str | int | float))


def _labels(name: str, node: _Node) -> tuple[str, ...]:
    given = node.get("labels", node.get("x-labels", []))
    labels = [given] if isinstance(given, str) else given
    if not isinstance(labels, list) or not all(isinstance(label, str) and squash(label) for label in labels):
        raise InputError(f'The labels of “{name}” cannot be read. List them as printed, as in ["Your ref"].')
    return tuple(labels)


def _limits(name: str, node: _Node) -> Iterator[tuple[str, str | int | float]]:
    for word in (word for word in (*_BOUNDS, *_SIZES) if word in node):
        limit = node[word]
        if isinstance(limit, bool):  # as OpenAPI 3.0 marks the bound beside it
            bound = node.get(word.removeprefix("exclusive").lower())
            yield from [(word, bound)] if limit and isinstance(bound, int | float) else []
        elif isinstance(limit, int | float) and math.isfinite(limit) and (limit > 0 or word != "multipleOf"):
            yield word, limit
        else:
            raise InputError(f"The {word} of “{name}” cannot be {limit!r:.40}. Give a number that fits.")
    if "pattern" in node:
        try:
            regex.compile(node["pattern"])
        except (regex.error, TypeError) as error:
            raise InputError(
                f"The pattern of “{name}” is no regular expression ({error}). Mend it."
            ) from error
        yield "pattern", node["pattern"]


def _scalar_type(name: str, node: _Node) -> FieldType:
    kind, form = str(node.get("type", "")), str(node.get("format", ""))
    # Other formats, such as uuid or double, say nothing about how a value is printed.
    return type_named(form if form in (*TYPES, "uri", "decimal", "date-time") else kind, name)
