"""One DSPy LM as a place to send requests: who it is, what it accepts, and bounded retries."""

import dataclasses
import json
import os
from collections.abc import Mapping
from typing import Any

import dspy
from dspy import lm15

from ledgermind.program.base.errors import LedgerMindError
from ledgermind.program.base.retrying import Setback, backoff, retry
from ledgermind.program.models import catalogue, concessions, faults, prompt_cache
from ledgermind.program.models.allowance import Allowance, current_allowance
from ledgermind.program.models.connection import Connection, configured
from ledgermind.program.models.dspy_internals import (
    CLIENT_KEYS,
    billed_by_litellm,
    build_request,
    estimate_cost,
    select_backend,
)
from ledgermind.program.models.local_engine import LocalEngine
from ledgermind.program.models.ollama import Ollama
from ledgermind.program.models.options import ModelOptions
from ledgermind.program.models.replies import Reply

TIMEOUT_SECONDS = 90
FIRST_WAIT_SECONDS = 0.5
PATIENCE_SECONDS = 60
"""No wait of our own is longer, and a failing server is not tried again after this long."""
LONGEST_ASKED_WAIT_SECONDS = 120

_OWN_SERVERS = ("ollama", "vllm")
_HEADERS = ("headers", "extra_headers")


class Endpoint:
    """Works on a copy of the LM, with DSPy's own retries, cache, history and callbacks off."""

    def __init__(self, lm: dspy.BaseLM, options: ModelOptions) -> None:
        catalogue.use_bundled_list()
        self.options = options
        self.retries: int = lm.num_retries
        self.lm = self._sender = lm.copy(num_retries=0, callbacks=[])
        self.route: lm15.Resolution | None = None
        self.address: str | None = None
        self.connection: Connection | None = None
        """None for an engine in this process, and for a provider that is reached through LiteLLM."""
        self.assumed: frozenset[str] = frozenset()
        """The options that LedgerMind chose, which a server may therefore refuse."""
        self.refused: frozenset[str] = frozenset()
        """What the server is known not to take."""
        self.headers: dict[str, str] = {
            k: v for name in _HEADERS for k, v in (lm.kwargs.get(name) or {}).items()
        }
        if isinstance(lm.engine, str):
            self._connect()

    def _connect(self) -> None:
        if self.lm.kwargs.get("timeout") is None:
            self.lm.kwargs["timeout"] = TIMEOUT_SECONDS
        # For any of these, DSPy would turn to LiteLLM.
        plain = self.lm.copy(extra_body=None, **dict.fromkeys(_HEADERS))
        selection = select_backend(plain)
        self.route = selection.resolution
        self.address = selection.clients.get("api_base") or selection.clients.get("base_url")
        if self.address and self.provider in ("openai", "openai-chat"):
            # Compatible servers speak chat completions, not Responses, and most need no key.
            if plain.model_type == "auto":
                self.lm.model_type = plain.model_type = "chat"
            if not (plain.kwargs.get("api_key") or os.environ.get("OPENAI_API_KEY")):
                self.lm.kwargs["api_key"] = plain.kwargs["api_key"] = "no-key-given"
        selection = select_backend(plain, request=build_request(plain, "?"))
        if selection.native:
            self.lm.kwargs = {k: v for k, v in self.lm.kwargs.items() if k not in _HEADERS}
            self.connection = connection = Connection(selection.resolution, selection.clients, self.headers)
            engine = Ollama(connection, self.options.num_ctx) if self.provider == "ollama" else connection
            self._sender = plain.copy(engine=engine, **dict.fromkeys(CLIENT_KEYS))
        try:
            if self.catalogued and not (self.self_hosted or self.lm.supports_response_schema):
                self.refused = frozenset({"schema"})
        except (dspy.LMError, ImportError) as error:
            raise self._explain(error) from None

    def changed(self, client: Mapping[str, Any]) -> "Endpoint":
        """With other settings of the connection."""
        return Endpoint(self.plain_lm().copy(**client), self.options)

    def plain_lm(self) -> dspy.BaseLM:
        """An LM from which this endpoint could be made again."""
        headers = {"extra_headers": self.headers} if self.headers else {}
        return self.lm.copy(num_retries=self.retries, **headers)

    @property
    def provider(self) -> str | None:
        return self.route.provider if self.route else None

    @property
    def self_hosted(self) -> bool:
        return bool(self.address) or self.provider in _OWN_SERVERS

    @property
    def catalogued(self) -> bool:
        return self.route is not None and bool(catalogue.listing(self.route.provider, self.route.model))

    @property
    def listing(self) -> Mapping[str, Any]:
        """What is known of the model, under its provider or else under its vendor."""
        if self.route is None:
            return {}
        return catalogue.listing(self.provider, self.route.model) or catalogue.vendors_listing(
            self.route.model
        )

    @property
    def own_weights(self) -> bool:
        """Whether the user runs the model, and the address is not just a way to a vendor's."""
        if self.route is None:
            return self.self_hosted or not isinstance(self.lm.engine, str)
        if not self.self_hosted or self.route.provider.startswith(("azure", "anthropic", "gemini")):
            return False
        return not catalogue.vendors_listing(self.route.model)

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
        place = [self.lm.model, self.lm.model_type, self.provider, self.address, settings | self.headers]
        return json.dumps(place, sort_keys=True, default=repr)

    def send(self, request: lm15.Request) -> Reply:
        """One reply, charged to the current allowance, or a `ModelError`."""
        allowance = current_allowance()
        request = self._for_provider(request)

        def patience(setback: Setback) -> float | None:
            wait = self._wait_before_retry(setback)
            if wait is None or not faults.is_busy(setback.error):
                return wait
            allowance.pause(wait)  # Holds back every worker, this one too.
            return 0

        try:
            return retry(lambda _: self._send_as_accepted(request, allowance), patience)
        except (dspy.LMError, ImportError) as error:
            if isinstance(error.__cause__, LedgerMindError):
                raise error.__cause__ from None
            # Not chained: the server's own words may repeat the key.
            raise self._explain(error) from None

    def _for_provider(self, request: lm15.Request) -> lm15.Request:
        config = request.config
        if self.lm.model_type != "chat" and self.provider in ("openai", "azure") and config.store is None:
            request = configured(request, store=False)  # The Responses API would keep the user's pictures.
        if config.reasoning and "summary" not in (self.lm.kwargs.get("reasoning") or {}):
            # DSPy asks for one. Nothing reads it, and OpenAI refuses it to unverified organisations.
            request = configured(request, reasoning=dataclasses.replace(config.reasoning, summary=None))
        return prompt_cache.marked(request, self.connection.route) if self.connection else request

    def _send_as_accepted(self, request: lm15.Request, allowance: Allowance) -> Reply:
        refused = set(self.refused)

        def acceptable() -> lm15.Request:
            return concessions.without(request, refused, self.assumed)

        def concede(setback: Setback) -> float | None:
            part = concessions.refused_part(setback.error, acceptable(), self.assumed)
            if part is None:
                return None
            refused.add(part)
            return 0

        reply = retry(lambda _: self._send_once(acceptable(), allowance), concede)
        self.refused |= refused  # Only now is it known that they were the cause.
        return reply

    def _send_once(self, request: lm15.Request, allowance: Allowance) -> Reply:
        catalogue.use_bundled_list()  # again, for an LM that was sent to another process
        # Under `dspy.streamify`, a streamed reply would reach the user before it is checked.
        with allowance.request() as bill, dspy.context(disable_history=True, callbacks=[], send_stream=None):
            response = self._sender(request, cache=False)
            reply = Reply.of(response, self._listed_cost(request, response))
            bill.cost = reply.price(self.options)
        refusals = [part.text for part in response.message.parts if part.type == "refusal"]
        if refusals or response.finish_reason == "content_filter":
            raise faults.fault(self.lm.model, faults.POLICY, " ".join(refusals), self._secrets())
        return reply

    def _listed_cost(self, request: lm15.Request, response: lm15.Response) -> float | None:
        if self.built_in:
            return 0.0
        if not (
            self.catalogued or catalogue.listing(self.provider, response.model) or billed_by_litellm(response)
        ):
            return None
        model = self.route.model if self.route else request.model
        cost: float | None
        cost, _ = estimate_cost(response, provider=self.provider, requested_model=model, request=request)
        return cost

    def _wait_before_retry(self, setback: Setback) -> float | None:
        error, failures, elapsed = setback
        first = FIRST_WAIT_SECONDS
        if faults.is_busy(error):
            retries, first = 2 * self.retries, 4 * first  # By default a minute and a half, or more.
        elif faults.timed_out(error):
            retries = min(self.retries, 1)
        else:
            retries = self.retries if dspy.is_retryable_lm_error(error) and elapsed <= PATIENCE_SECONDS else 0
        asked = getattr(error, "retry_after", None)
        if failures > retries or (asked or 0) > LONGEST_ASKED_WAIT_SECONDS:
            return None
        own = backoff(failures, first, PATIENCE_SECONDS)
        # A server whose first wait proved too short is not believed again.
        return own if asked is None else float(asked) if failures == 1 else max(float(asked), own)

    def _explain(self, error: Exception) -> LedgerMindError:
        place = f"{self.lm.model} at {self.address}" if self.address else self.lm.model
        return faults.explain(error, place, self._secrets(), self.provider)

    def _secrets(self) -> list[str]:
        values = (self.lm.kwargs.get("api_key"), *self.headers.values())
        return [value for value in values if value and type(value) is str]
