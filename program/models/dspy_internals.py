"""All that LedgerMind uses of DSPy's unexported modules and private hooks. No other file may.

After upgrading DSPy, run tests/program/models/test_dspy_internals.py: it says what has changed.
"""

from collections.abc import Callable
from typing import Any

import dspy
from dspy import lm15
from dspy._vendor.lm15.errors import map_http_error
from dspy._vendor.lm15.providers.openai import openai_model_has_cache_options
from dspy._vendor.lm15.serde import request_to_dict
from dspy._vendor.lm15.transports import StdlibTransport, TransportRequest, TransportResponse
from dspy._vendor.lm15.transports import TransportError as NetworkError
from dspy.adapters import Prompt
from dspy.adapters.types.base_type import parts_from_text
from dspy.adapters.utils import apply_output_field_defaults, parse_value, serialize_for_json
from dspy.clients.backend_selection import CLIENT_KEYS, resolve, select_backend
from dspy.clients.call_result import response_text
from dspy.clients.costs import estimate_cost
from dspy.clients.engines.lm15_engine import timeouts_for
from dspy.clients.model_metadata import model_info
from dspy.clients.requests import build_request, close_object_schemas, passthrough_keys
from dspy.dsp.utils.settings import main_thread_config
from dspy.predict.parameter import Parameter
from dspy.utils.callback import with_callbacks

__all__ = [
    "CLIENT_KEYS",
    "NetworkError",
    "OwnFormatAdapter",
    "Parameter",
    "Prompt",
    "ProxyLM",
    "StdlibTransport",
    "TransportRequest",
    "TransportResponse",
    "apply_output_field_defaults",
    "billed_by_litellm",
    "build_request",
    "close_object_schemas",
    "estimate_cost",
    "map_http_error",
    "mipro_with",
    "model_info",
    "openai_model_has_cache_options",
    "parse_value",
    "parts_from_text",
    "passthrough_keys",
    "request_to_dict",
    "resolve",
    "response_text",
    "select_backend",
    "serialize_for_json",
    "timeouts_for",
    "trace_is_default",
    "with_callbacks",
]


class ProxyLM(dspy.BaseLM):  # type: ignore[misc]
    """An LM that stands in for another, and so builds its requests itself."""

    def request_for(self, prompt: object, options: dict[str, Any]) -> lm15.Request:
        raise NotImplementedError

    def _build_adapter_request(self, prompt: object, options: dict[str, Any] | None) -> lm15.Request:
        return self.request_for(prompt, options or {})


class OwnFormatAdapter(dspy.JSONAdapter):  # type: ignore[misc]
    """A JSON adapter that says itself which `response_format` to ask for, whatever the model."""

    def response_format(self, signature: type[dspy.Signature]) -> dict[str, Any]:
        raise NotImplementedError

    def _prepare_response_format(
        self, lm: dspy.BaseLM, lm_kwargs: dict[str, Any], signature: type[dspy.Signature]
    ) -> None:
        lm_kwargs["response_format"] = self.response_format(signature)


def mipro_with(propose: Callable[[Any], dict[int, list[str]]], *arguments: Any, **options: Any) -> Any:
    """A `dspy.MIPROv2` that tries the instructions that `propose(program)` gives, by predictor's position."""

    # Defined here, as naming MIPROv2 loads all that it needs.
    class Mipro(dspy.MIPROv2):  # type: ignore[misc]
        def _propose_instructions(self, program: Any, *_: Any, **__: Any) -> dict[int, list[str]]:
            return propose(program)

    return Mipro(*arguments, **options)


def trace_is_default() -> bool:
    """Whether predictors would add to DSPy's process-wide trace. An optimizer installs its own."""
    return dspy.settings.trace is main_thread_config["trace"]


def billed_by_litellm(response: lm15.Response) -> bool:
    return "_hidden_params" in (response.provider_data or {})
