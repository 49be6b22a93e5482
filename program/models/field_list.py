"""A signature as a capable model is told it. DSPy's own wording has each field three times over."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

import dspy
from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

_PLAIN = {str: "string", int: "integer", float: "number", bool: "boolean"}


def describe(signature: type[dspy.Signature]) -> str:
    inputs = [f"Input `{name}`: {said}" for name, f in signature.input_fields.items() if (said := _said(f))]
    return "\n".join(
        [
            signature.instructions,
            *inputs,
            "Reply with one JSON object:",
            *_lines(signature.output_fields, ()),
        ]
    )


def _lines(fields: Mapping[str, FieldInfo], within: tuple[object, ...]) -> Iterator[str]:
    for name, field in fields.items():
        yield f"{'  ' * len(within)}`{name}` ({_shape(field.annotation)}) {_said(field)}".rstrip()
        item = field.annotation
        while get_origin(item) is list:
            [item] = get_args(item)
        if _is_record(item) and item not in within:
            yield from _lines(item.model_fields, (*within, item))  # type: ignore[union-attr]


def _shape(annotation: Any) -> str:
    if get_origin(annotation) is list:
        return f"{_shape(get_args(annotation)[0])}[]"
    if get_origin(annotation) is Literal:
        return "|".join(map(str, get_args(annotation)))
    if _is_record(annotation):
        return "object"
    return _PLAIN.get(annotation) or json.dumps(TypeAdapter(annotation).json_schema())


def _is_record(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _said(field: FieldInfo) -> str:
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    said = str(extra.get("desc") or field.description or "")
    # DSPy fills a missing description with a placeholder.
    return f"{'' if said.startswith('${') else said} {extra.get('constraints') or ''}".strip()
