"""One DSPy LM as a place to send requests: who it is, what it accepts, and bounded retries."""

import dataclasses
import functools
import json
import os
from typing import Any

import dspy
from dspy import lm15

from ledgermind.program.base.errors import LedgerMindError
from ledgermind.program.base.retrying import Setback, backoff, retry
from ledgermind.program.models import faults
from ledgermind.program.models.allowance import Allowance, current_allowance
from ledgermind.program.models.dspy_internals import (
    CLIENT_KEYS,
    billed_by_litellm,
    estimate_cost,
    model_info,
    select_backend,
)
from ledgermind.program.models.local_engine import LocalEngine
from ledgermind.program.models.options import ModelOptions
from ledgermind.program.models.replies import Reply

TIMEOUT_SECONDS = 90
FIRST_WAIT_SECONDS = 0.5
PATIENCE_SECONDS = 60
"""No single wait is longer, and only a rate limit is retried once a request has taken this long."""

_OWN_SERVERS = ("ollama", "vllm")


class Endpoint:
    """Works on a copy of the LM, with DSPy's own retries, cache, history and callbacks off."""

    def __init__(self, lm: dspy.BaseLM, options: ModelOptions) -> None:
        _use_bundled_catalogue()
        self.options = options
        self.retries: int = lm.num_retries
        self.lm = lm.copy(num_retries=0, callbacks=[])
        self.route: lm15.Resolution | None = None
        self.address: str | None = None
        self.takes_schema = True
        if isinstance(lm.engine, str):
            self._connect()

    def _connect(self) -> None:
        selection = select_backend(self.lm)
        self.route = selection.resolution
        self.address = selection.clients.get("api_base") or selection.clients.get("base_url")
        if self.lm.kwargs.get("timeout") is None:
            self.lm.kwargs["timeout"] = TIMEOUT_SECONDS
        if self.address and self.provider in ("openai", "openai-chat"):
            # Compatible servers speak chat completions, not Responses, and most need no key.
            if self.lm.model_type == "auto":
                self.lm.model_type = "chat"
            if not (self.lm.kwargs.get("api_key") or os.environ.get("OPENAI_API_KEY")):
                self.lm.kwargs["api_key"] = "no-key-given"
        try:
            self.takes_schema = self.self_hosted or not self.catalogued or self.lm.supports_response_schema
        except (dspy.LMError, ImportError) as error:
            raise self._explain(error) from None

    @property
    def provider(self) -> str | None:
        return self.route.provider if self.route else None

    @property
    def self_hosted(self) -> bool:
        return bool(self.address) or self.provider in _OWN_SERVERS

    @property
    def catalogued(self) -> bool:
        return self.route is not None and _is_listed(self.route.provider, self.route.model)

    @property
    def built_in(self) -> bool:
        return isinstance(self.lm.engine, LocalEngine)

    def identity(self) -> str | None:
        """What sets this model's replies apart. None for a user's engine: it could be anything."""
        if isinstance(self.lm.engine, LocalEngine):
            return self.lm.engine.identity()
        if not isinstance(self.lm.engine, str):
            return None
        settings = {k: v for k, v in self.lm.kwargs.items() if k in CLIENT_KEYS - {"api_key", "timeout"}}
        place = [self.lm.model, self.lm.model_type, self.provider, self.address, settings]
        return json.dumps(place, sort_keys=True, default=repr)

    def price(self, reply: Reply) -> float | None:
        """The user's prices win over the catalogue's."""
        per_input, per_output = self.options.input_price, self.options.output_price
        if per_input is None or per_output is None:
            return reply.cost
        if reply.input_tokens is None or reply.output_tokens is None:
            return None
        return (reply.input_tokens * per_input + reply.output_tokens * per_output) / 1e6

    def send(self, request: lm15.Request, client: dict[str, Any]) -> Reply:
        """One reply, charged to the current allowance, or a `ModelError`."""
        allowance = current_allowance()

        def patience(setback: Setback) -> float | None:
            wait = self._wait_before_retry(setback)
            if wait is None or not isinstance(setback.error, dspy.LMRateLimitError):
                return wait
            allowance.pause(wait)  # Holds back every worker, this one too.
            return 0

        try:
            return retry(lambda _: self._send_as_accepted(request, client, allowance), patience)
        except (dspy.LMError, ImportError) as error:
            if isinstance(error.__cause__, LedgerMindError):
                raise error.__cause__ from None
            # Not chained: the server's own words may repeat the key.
            raise self._explain(error) from None

    def _send_as_accepted(self, request: lm15.Request, client: dict[str, Any], allowance: Allowance) -> Reply:
        if self.takes_schema:
            try:
                return self._send_once(request, client, allowance)
            except dspy.LMError as error:
                if not (request.config.response_format and faults.refused_schema(error)):
                    raise
                self.takes_schema = False  # The prompt describes the JSON too.
        return self._send_once(_without_schema(request), client, allowance)

    def _send_once(self, request: lm15.Request, client: dict[str, Any], allowance: Allowance) -> Reply:
        _use_bundled_catalogue()  # again, for an LM that was sent to another process
        # Under `dspy.streamify`, a streamed reply would reach the user before it is checked.
        with allowance.request() as bill, dspy.context(disable_history=True, callbacks=[], send_stream=None):
            response = self.lm(request, cache=False, **client)
            reply = Reply.of(response, self._listed_cost(request, response))
            bill.cost = self.price(reply)
        refusals = [part.text for part in response.message.parts if part.type == "refusal"]
        if refusals or response.finish_reason == "content_filter":
            raise faults.fault(self.lm.model, faults.POLICY, " ".join(refusals), self._secrets())
        return reply

    def _listed_cost(self, request: lm15.Request, response: lm15.Response) -> float | None:
        if self.built_in:
            return 0.0
        model = self.route.model if self.route else request.model
        listed = _is_listed(self.provider, model) or _is_listed(self.provider, response.model)
        if not (listed or billed_by_litellm(response)):
            return None
        cost: float | None
        cost, _ = estimate_cost(response, provider=self.provider, requested_model=model, request=request)
        return cost

    def _wait_before_retry(self, setback: Setback) -> float | None:
        error, failures, elapsed = setback
        if isinstance(error, dspy.LMRateLimitError):
            retries = 2 * self.retries
        elif not dspy.is_retryable_lm_error(error) or elapsed > PATIENCE_SECONDS:
            retries = 0
        else:
            retries = min(self.retries, 1) if faults.timed_out(error) else self.retries
        if failures > retries:
            return None
        if (asked := getattr(error, "retry_after", None)) is not None:
            return max(float(asked), 0) if asked <= PATIENCE_SECONDS else None
        return backoff(failures, FIRST_WAIT_SECONDS, PATIENCE_SECONDS)

    def _explain(self, error: Exception) -> LedgerMindError:
        place = f"{self.lm.model} at {self.address}" if self.address else self.lm.model
        return faults.explain(error, place, self._secrets())

    def _secrets(self) -> list[str]:
        settings = self.lm.kwargs
        headers = {**(settings.get("headers") or {}), **(settings.get("extra_headers") or {})}
        return [
            value for value in (settings.get("api_key"), *headers.values()) if value and type(value) is str
        ]


@functools.lru_cache(maxsize=64)
def _is_listed(provider: str | None, model: str) -> bool:
    """Remembered, as DSPy goes through its whole catalogue for a name that is not in it."""
    return provider is not None and bool(model_info(provider, model))


def _without_schema(request: lm15.Request) -> lm15.Request:
    return dataclasses.replace(request, config=dataclasses.replace(request.config, response_format=None))


def _use_bundled_catalogue() -> None:
    """DSPy would otherwise fetch its list of models from GitHub, unasked, at first use."""
    os.environ.setdefault("LITELLM_LOCAL_MODEL_COST_MAP", "True")
