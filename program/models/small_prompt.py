"""The wording of a small model's prompt. All of it is here."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

import dspy
from pydantic import BaseModel

from ledgermind.program.models.inputs import image_fields

# A small model does best with a prompt like those it was trained on: a passage, a question, an instruction.
_PASSAGE = "page_text"
_QUESTION = ("question", "options")
# It has a line of its own for choices, and needs none for the rest.
_LEFT_OUT = "form"
# Too long an example crowds out the question.
_DEMO_INPUT_CHARS = 300


def render(
    signature: type[dspy.Signature],
    demos: Sequence[Mapping[str, Any]],
    values: Mapping[str, Any],
    field: str,
) -> str:
    """The text that asks for `field`. `values` holds the inputs, and the outputs generated so far."""
    examples = [_example(signature, demo, field) for demo in demos if _text(demo.get(field))]
    labelled = [name for name in signature.fields if name not in (_PASSAGE, *_QUESTION, _LEFT_OUT)]
    context = [_text(values.get(_PASSAGE)), *_lines(signature, values, labelled)]
    question = [_text(values.get(name)) for name in _QUESTION]
    asking = [*question, signature.instructions, *_request(signature, values, field)]
    blocks = (*examples, "\n".join(filter(None, context)), "\n".join(filter(None, asking)))
    return "\n\n".join(filter(None, blocks))


def _request(signature: type[dspy.Signature], values: Mapping[str, Any], field: str) -> list[str]:
    """What to write, where the instructions alone would not say."""
    annotation = signature.output_fields[field].annotation
    lines = []
    if sum(output.is_required() for output in signature.output_fields.values()) > 1:
        description = signature.output_fields[field].json_schema_extra["desc"]
        lines.append(
            f"Give the {_label(field).lower()}. {'' if description[:2] == '${' else description}".strip()
        )
    if field == "answer" and values.get("options"):
        lines.append("Answer with the letter.")
    elif get_origin(annotation) is Literal:
        lines.append(f"Answer with one of: {', '.join(map(str, get_args(annotation)))}.")
    return lines


def _example(signature: type[dspy.Signature], demo: Mapping[str, Any], field: str) -> str:
    names = [name for name in signature.input_fields if len(_text(demo.get(name))) <= _DEMO_INPUT_CHARS]
    return "\n".join(["Example", *_lines(signature, demo, [*names, field])])


def _lines(signature: type[dspy.Signature], values: Mapping[str, Any], names: Sequence[str]) -> list[str]:
    """A labelled line for each value that is text and not empty."""
    hidden = image_fields(signature)
    texts = {
        name: _text(values.get(name)) for name in names if name in signature.fields and name not in hidden
    }
    return [_label(name) + (":\n" if "\n" in text else ": ") + text for name, text in texts.items() if text]


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _text(value: Any) -> str:
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {text}" for key, item in value.items() if (text := _text(item)))
    if isinstance(value, list | tuple):
        return "\n".join(map(_text, value))
    return "" if value is None else str(value).strip()
