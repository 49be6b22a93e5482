"""Fails when DSPy changes something that it never promised to keep."""

import inspect
import re
from pathlib import Path

import dspy
import pytest
from dspy import lm15
from dspy.utils import DummyLM

from ledgermind.program.models import dspy_internals as internals

ROOT = Path(__file__).parents[3]
FOLDERS = ("app", "data", "metrics", "optimize", "program", "signatures")
PARAMETERS = {
    "apply_output_field_defaults": "signature fields",
    "build_request": "lm prompt options",
    "close_object_schemas": "schema root",
    "estimate_cost": "response provider requested_model request namespaces",
    "map_http_error": "status message provider env_keys provider_code request_id retry_after",
    "model_info": "provider model namespaces",
    "openai_model_has_cache_options": "model",
    "parse_value": "value annotation",
    "parts_from_text": "text",
    "passthrough_keys": "request",
    "request_to_dict": "r",
    "resolve": "lm",
    "response_text": "response",
    "select_backend": "lm options request",
    "serialize_for_json": "value",
    "timeouts_for": "timeout",
    "with_callbacks": "fn",
}


def test_no_other_file_reaches_into_dspy():
    inside = re.compile(
        r"^\s*(from|import) dspy\.|\bdspy\.(_|(adapters|clients|dsp|predict|utils)\.)", re.MULTILINE
    )
    files = (file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py"))
    assert [file.name for file in files if inside.search(file.read_text("utf-8"))] == ["dspy_internals.py"]


def test_the_functions_take_what_they_took():
    found = {
        name: " ".join(inspect.signature(value).parameters)
        for name in internals.__all__
        if inspect.isfunction(value := getattr(internals, name)) and value.__module__.startswith("dspy")
    }
    assert found == PARAMETERS


def test_a_proxy_is_asked_to_build_its_requests():
    class Proxy(internals.ProxyLM):
        def request_for(self, prompt, options):
            return prompt, options

    assert internals.build_request(Proxy("proxy"), "?", {"seed": 1}) == ("?", {"seed": 1})


def test_an_adapter_is_asked_for_its_response_format():
    class Adapter(internals.OwnFormatAdapter):
        def response_format(self, signature):
            raise LookupError(*signature.output_fields)

    with pytest.raises(LookupError, match="answer"):
        Adapter()(DummyLM([]), {}, dspy.Signature("question -> answer"), [], {"question": "?"})


def test_mipro_asks_for_its_instructions():
    def propose(program):
        raise LookupError(*program.signature.output_fields)

    lm = DummyLM([{"answer": "a"}] * 50)
    examples = [dspy.Example(question="?", answer="a").with_inputs("question")] * 2
    with dspy.context(lm=lm), pytest.raises(LookupError, match="answer"):
        optimizer = internals.mipro_with(propose, lambda *_: True, auto=None, num_candidates=1)
        optimizer.compile(
            dspy.Predict("question -> answer"), trainset=examples, num_trials=1, minibatch=False
        )


def test_a_parameter_is_found_in_a_module():
    module = dspy.Module()
    module.kept = internals.Parameter()
    assert module.named_parameters() == [("kept", module.kept)]


def test_an_optimizers_trace_is_told_from_the_default():
    assert internals.trace_is_default()
    with dspy.context(trace=[]):
        assert not internals.trace_is_default()


def test_a_route_names_its_provider_protocol_and_address():
    selection = internals.select_backend(dspy.LM("openai/gpt-4o", api_base="http://127.0.0.1:1"))
    assert (selection.native, selection.model_type) == (True, "responses")
    assert (selection.resolution.provider, selection.resolution.model) == ("openai", "gpt-4o")
    assert selection.clients == {"api_base": "http://127.0.0.1:1"}
    assert {"api_key", "api_base", "headers", "extra_headers", "timeout"} <= internals.CLIENT_KEYS


def test_litellms_bill_is_where_dspy_looks_for_it():
    response = lm15.Response(
        id=None,
        model="unlisted",
        message=lm15.Message.assistant("a"),
        finish_reason="stop",
        usage=lm15.Usage(),
        provider_data={"_hidden_params": {"response_cost": 0.5}},
    )
    assert internals.billed_by_litellm(response)
    assert internals.estimate_cost(response, provider=None, requested_model="unlisted")[0] == 0.5
