"""The adapter for small models: a short plain prompt for each field, and a reply held to its type."""

import functools
import re
from collections.abc import Mapping
from typing import Any, Literal, get_args, get_origin

import dspy
import pydantic
from dspy import lm15
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from ledgermind.program.models.dspy_internals import (
    Prompt,
    apply_output_field_defaults,
    build_request,
    parse_value,
    response_text,
)
from ledgermind.program.models.inputs import image_fields, pictures, text_part, usable_demos
from ledgermind.program.models.json_adapter import object_schema, response_format, whole_object
from ledgermind.program.models.small_prompt import render

LINE_TOKENS = 48
JSON_TOKENS = 160
MAX_ITEMS = 4

_ONE_LINE = r" ?[^\s][^\n]*\n?"
_OPTION_LETTER = re.compile(r"^([A-Z]{1,2})\. ", re.MULTILINE)


class SmallAdapter(dspy.Adapter):  # type: ignore[misc]
    """Generates only the outputs that have no default, one generation each."""

    def __call__(
        self,
        lm: dspy.BaseLM,
        lm_kwargs: dict[str, Any],
        signature: type[dspy.Signature],
        demos: list[Mapping[str, Any]],
        inputs: Mapping[str, Any],
    ) -> list[dict[str, Any]]:
        images = [part for name in image_fields(signature) for part in pictures(inputs.get(name))]
        examples = usable_demos(signature, demos)
        given = {name: value for name, value in inputs.items() if name in signature.input_fields}
        required = [name for name, field in signature.output_fields.items() if field.is_required()]
        outputs: dict[str, Any] = {}
        for name in required or list(signature.output_fields)[:1]:
            text = text_part(render(signature, examples, given | outputs, name))
            form = _form(name, signature.output_fields[name].annotation, given)
            prompt = Prompt(messages=(lm15.Message.user([*images, text]),))
            request = build_request(lm, prompt, form.options(lm) | lm_kwargs)
            caching = {key: lm_kwargs[key] for key in ("cache", "rollout_id") if key in lm_kwargs}
            reply = response_text(lm(request, **caching)) or ""
            try:
                outputs[name] = form.read(reply)
            except (ValueError, RecursionError) as error:
                raise dspy.AdapterParseError("SmallAdapter", signature, reply, str(error)) from error
        return [apply_output_field_defaults(signature, outputs)]


class _Line:
    """Free text, as the model was trained to write it."""

    pattern = _ONE_LINE

    def options(self, lm: dspy.BaseLM) -> dict[str, Any]:
        if "regex" not in lm.supported_params:
            return {}
        return {"regex": self.pattern, "max_tokens": lm.kwargs.get("max_tokens") or LINE_TOKENS}

    def read(self, reply: str) -> Any:
        line = reply.strip().partition("\n")[0].strip().removeprefix("Answer:").strip()
        if not line:
            raise ValueError("The reply is empty.")
        # These models end even one word with a full stop. An abbreviation (S.A.) keeps its own.
        return line if re.search(r"\.[^\W\d]\.$", line) else line.removesuffix(".") or line


class _Choice(_Line):
    def __init__(self, choices: Mapping[str, Any]) -> None:
        self.choices = {text.casefold(): value for text, value in choices.items()}
        spellings = dict.fromkeys(form for text in choices for form in (text, text[:1].upper() + text[1:]))
        escaped = (re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", spelling) for spelling in spellings)
        # A model tuned on multiple choice starts with "Answer:", and chooses worse if it may not.
        self.pattern = rf" ?(Answer: )?({'|'.join(escaped)})\.?"

    def read(self, reply: str) -> Any:
        line = super().read(reply).casefold().lstrip("(*\"'")
        for text in sorted(self.choices, key=len, reverse=True):
            if re.match(rf"{re.escape(text)}(?!\s?\w)", line):
                return self.choices[text]
        raise ValueError("The reply is none of the choices.")


class _Json:
    def __init__(self, name: str, annotation: Any) -> None:
        self.name = name
        self.annotation = annotation

    def options(self, lm: dspy.BaseLM) -> dict[str, Any]:
        if "regex" not in lm.supported_params:  # some providers refuse bounds
            return {"response_format": response_format(object_schema(((self.name, self.annotation),)))}
        max_tokens = lm.kwargs.get("max_tokens") or JSON_TOKENS
        return {
            "response_format": response_format(_tight_schema(self.name, self.annotation)),
            "max_tokens": max_tokens,
        }

    def read(self, reply: str) -> Any:
        found = whole_object(reply)
        if self.name not in found:
            raise ValueError(f"Missing: {self.name}.")
        return parse_value(found[self.name], self.annotation)


def _form(name: str, annotation: Any, inputs: Mapping[str, Any]) -> _Line | _Json:
    options = inputs.get("options") or ""
    letters = _OPTION_LETTER.findall(options if isinstance(options, str) else "\n".join(options))
    if name == "answer" and letters:
        return _Choice({letter: letter for letter in letters})
    if get_origin(annotation) is Literal:
        return _Choice({str(value): value for value in get_args(annotation)})
    if annotation is bool:
        return _Choice({"yes": True, "no": False})
    return _Line() if annotation is str else _Json(name, annotation)


class _Tight(GenerateJsonSchema):
    """Left free, a small model writes nothing or never stops. Fields with a default are not asked for."""

    def model_fields_schema(self, schema: core_schema.ModelFieldsSchema) -> JsonSchemaValue:
        whole = super().model_fields_schema(schema)
        required = {name: whole["properties"][name] for name in whole.get("required", [])}
        return whole | {"properties": required, "additionalProperties": False}

    def list_schema(self, schema: core_schema.ListSchema) -> JsonSchemaValue:
        return {"minItems": 1, "maxItems": MAX_ITEMS} | super().list_schema(schema)

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return {"minLength": 1} | super().str_schema(schema)


@functools.lru_cache(maxsize=128)
def _tight_schema(name: str, annotation: Any) -> dict[str, Any]:
    definition: dict[str, Any] = {name: (annotation, ...)}
    outputs: type[pydantic.BaseModel] = pydantic.create_model("Outputs", **definition)
    return outputs.model_json_schema(schema_generator=_Tight)
