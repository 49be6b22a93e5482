"""The adapter for capable models: one JSON object back, its schema enforced."""

import contextlib
import functools
import json
import re
from collections.abc import Hashable, Mapping
from typing import Any, cast, get_args, get_origin

import dspy
import json_repair
import pydantic
from dspy import lm15
from pydantic.fields import FieldInfo
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core.core_schema import WithDefaultSchema

from ledgermind.program.models.dspy_internals import (
    OwnFormatAdapter,
    Prompt,
    apply_output_field_defaults,
    close_object_schemas,
    parse_value,
    serialize_for_json,
)
from ledgermind.program.models.field_list import describe
from ledgermind.program.models.inputs import image_fields, pictures, text_part, usable_demos

_ASIDES = ("steps", "sure", "region")
"""Outputs beside an answer that no support rests on. A malformed one is left out, and costs no retry."""
_THINKING = re.compile(r"\A\s*<think>.*?(</think>|\Z)", re.DOTALL)
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"', re.DOTALL)
_NOTHING = re.compile(
    r"\W*(?:(?:none|null|nil|empty|n/?a|no|not)(?: (?:applicable|needed|required|used))?\W*)?", re.IGNORECASE
)
# Numbers keep their printed form: 4.50 must not become 4.5.
_DECODER = json.JSONDecoder(strict=False, parse_float=str)


class SchemaAdapter(OwnFormatAdapter):
    """Puts first what a prompt cache can use again.

    A vendor's cache starts with the schema, so stages share nothing, and the instructions come first: every
    question shares them. One's own server spends most on the pictures, which every stage shares.
    """

    def __init__(self, pictures_first: bool = False) -> None:
        super().__init__()
        self.pictures_first = pictures_first

    def response_format(self, signature: type[dspy.Signature]) -> dict[str, Any]:
        fields = tuple((name, field.annotation) for name, field in signature.output_fields.items())
        return response_format(object_schema(fields, described=False))

    def format(
        self, signature: type[dspy.Signature], demos: list[Mapping[str, Any]], inputs: Mapping[str, Any]
    ) -> Prompt:
        instructions = _system_message(cast(Hashable, signature), signature.instructions)
        examples = []
        for demo in usable_demos(signature, demos):
            shown = {name: demo[name] for name in signature.output_fields if name in demo}
            answer = json.dumps(serialize_for_json(shown), ensure_ascii=False)
            examples += [self._question(signature, demo), lm15.Message.assistant([text_part(answer)])]
        if examples or not self.pictures_first:
            messages = (*examples, self._question(signature, inputs))
            return Prompt(system=text_part(instructions).text, messages=messages)
        return Prompt(messages=(self._question(signature, inputs, instructions),))

    def _question(
        self, signature: type[dspy.Signature], values: Mapping[str, Any], prefix: str = ""
    ) -> lm15.Message:
        attached: list[lm15.ImagePart] = []
        texts = dict(values)
        for name in image_fields(signature):
            found = pictures(values.get(name))
            numbers = range(len(attached) + 1, len(attached) + len(found) + 1)
            texts[name] = ", ".join(f"image {number} above" for number in numbers) or "none"
            attached += found
        text = self.format_user_message_content(signature, texts, prefix=prefix)
        return lm15.Message.user([*attached, text_part(text)])

    def parse(self, signature: type[dspy.Signature], completion: str) -> dict[str, Any]:
        try:
            return read_fields(signature, completion)
        except (ValueError, RecursionError) as error:
            raise dspy.AdapterParseError("SchemaAdapter", signature, completion, str(error)) from error


@functools.lru_cache(maxsize=128)
def _system_message(signature: type[dspy.Signature], _instructions: str) -> str:
    """Slow to build. Instructions can be changed in place, so they are part of the key."""
    return describe(signature)


def read_fields(signature: type[dspy.Signature], completion: str) -> dict[str, Any]:
    """The output fields in a reply. Raises ValueError rather than guess at an unfinished one."""
    expected = signature.output_fields
    found = _unwrap(whole_object(completion), signature)
    if not found.keys() & expected.keys():
        raise ValueError("None of the fields is there.")
    values = {}
    for name, value in _given(found, expected).items():
        tolerated = [ValueError] if name in _ASIDES and not expected[name].is_required() else []
        with contextlib.suppress(*tolerated):
            values[name] = _typed(value, expected[name].annotation)
    complete: dict[str, Any] = apply_output_field_defaults(signature, values)
    if missing := expected.keys() - complete.keys():
        raise ValueError(f"Missing: {', '.join(sorted(missing))}.")
    return complete


def whole_object(completion: str) -> dict[str, Any]:
    """The first JSON object in a reply. Small slips are repaired, but nothing is closed for the model."""
    text = _THINKING.sub("", completion)
    text = text[text.index("{") :]
    try:
        found, _ = _DECODER.raw_decode(text)
    except ValueError:
        bare = _STRING.sub("", text)
        if '"' in bare or bare.count("{") != bare.count("}") or bare.count("[") != bare.count("]"):
            raise
        if re.search(r"\d", bare):
            raise  # a repair could change a number: 1,200 would become 1
        found = json_repair.loads(text)
    if not isinstance(found, dict):
        raise ValueError("The reply is not a JSON object.")
    return found


def _unwrap(found: dict[str, Any], signature: type[dspy.Signature]) -> dict[str, Any]:
    """Open `{"result": {...}}`, and `{"answer": {"answer": ...}}`."""
    while len(found) == 1:
        [(name, inner)] = found.items()
        field = signature.output_fields.get(name)
        if not isinstance(inner, dict) or (field and field.annotation is not str):
            break
        found = inner
    return found


def _given(found: Mapping[str, Any], fields: Mapping[str, FieldInfo]) -> dict[str, Any]:
    """Without the optional fields that say "nothing". A strict schema makes a model fill in every one."""
    return {
        name: _without_nothings(found[name], field.annotation)
        for name, field in fields.items()
        if name in found and (field.is_required() or not _says_nothing(found[name], field))
    }


def _says_nothing(value: Any, field: FieldInfo) -> bool:
    may_be_empty = field.get_default(call_default_factory=True) in ("", [])
    return value is None or (may_be_empty and bool(_NOTHING.fullmatch(str(value).strip())))


def _without_nothings(value: Any, annotation: Any) -> Any:
    if isinstance(value, list) and get_origin(annotation) is list:
        return [_without_nothings(item, get_args(annotation)[0]) for item in value]
    if isinstance(value, dict) and (fields := getattr(annotation, "model_fields", None)):
        return _given(value, fields)
    return value


def _typed(value: Any, annotation: Any) -> Any:
    if annotation is not str:
        return parse_value(value, annotation)
    if isinstance(value, dict | list):
        raise ValueError("A structure stands where text was asked for.")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value).encode(errors="replace").decode()


class _WithoutDefaults(GenerateJsonSchema):
    """Strict structured output requires every field, and some providers refuse `default`."""

    def default_schema(self, schema: WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])


class _Undescribed(_WithoutDefaults):
    """Providers charge for a schema's words, and the instructions have them already."""

    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        return {k: v for k, v in super().generate_inner(schema).items() if k not in ("title", "description")}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


@functools.lru_cache(maxsize=128)
def object_schema(fields: tuple[tuple[str, Any], ...], *, described: bool = True) -> dict[str, Any]:
    """The strict schema of an object with these names and types. Callers must not change it."""
    definitions: dict[str, Any] = {name: (annotation, ...) for name, annotation in fields}
    schema = pydantic.create_model("Outputs", **definitions).model_json_schema(
        schema_generator=_WithoutDefaults if described else _Undescribed
    )
    return dict(close_object_schemas(schema))


def response_format(schema: dict[str, Any]) -> dict[str, Any]:
    return {"type": "json_schema", "json_schema": {"name": "Outputs", "schema": schema, "strict": True}}
