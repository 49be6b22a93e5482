"""Parts a stage's values into pictures and text.

DSPy carries images through a rendered prompt between markers, and expands a marker in any string, even
one that names a file. Our adapters never expand text: a picture comes only from a field typed as one.
"""

from collections.abc import Mapping
from typing import Any

import dspy
from dspy import lm15

from ledgermind.program.base.errors import InputError
from ledgermind.program.models.dspy_internals import parts_from_text


def text_part(text: str) -> lm15.TextPart:
    """Text that stays text, even if a callback or a proxy passes it through DSPy again."""
    harmless = text.replace("<<CUSTOM-TYPE-", "<<CUSTOM TYPE-")
    return lm15.TextPart(harmless.encode(errors="replace").decode())  # no lone surrogate can be sent


def image_fields(signature: type[dspy.Signature]) -> list[str]:
    fields = signature.input_fields.items()
    return [
        name for name, field in fields if dspy.Image.extract_custom_type_from_annotation(field.annotation)
    ]


def pictures(value: Any) -> list[lm15.ImagePart]:
    """The pictures in the value of an image field."""
    if value is None:
        return []
    if isinstance(value, list | tuple):
        return [part for item in value for part in pictures(item)]
    if isinstance(value, dspy.Image):
        return list(value.format())
    if isinstance(value, str):  # as in a demo loaded from a file, which must not name a path or a URL
        return [part for part in parts_from_text(value) if part.type == "image" and part.data]
    raise InputError(f"An image field holds a {type(value).__name__}. Pass it through Model.picture first.")


def usable_demos(signature: type[dspy.Signature], demos: list[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The demos that show both a question and an answer of this signature."""
    return [
        {name: demo[name] for name in signature.fields if name in demo}
        for demo in demos
        if any(name in demo for name in signature.input_fields)
        and any(name in demo for name in signature.output_fields)
    ]
