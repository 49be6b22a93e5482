"""DSPy's own HTTP client, with what it leaves out put back: a provider's options, and what its errors say."""

import dataclasses
import functools
import json
from collections.abc import Mapping
from typing import Any

from dspy import lm15

from ledgermind.program.models.dspy_internals import (
    StdlibTransport,
    TransportRequest,
    TransportResponse,
    timeouts_for,
)

_DAY = "86400"


class Connection:
    """An engine for a provider that DSPy speaks to without LiteLLM. It connects at first use."""

    def __init__(self, route: lm15.Resolution, client: Mapping[str, Any], headers: Mapping[str, str]) -> None:
        self.route, self.client, self.headers = route, client, headers
        self.address: str | None = client.get("api_base") or client.get("base_url")

    def complete(self, request: lm15.Request) -> lm15.Response:
        provider = self._router.lm(self._routed_name)
        request, extra = without_extra_body(dataclasses.replace(request, model=self.route.model))
        if extra:
            # An extension replaces a whole key of the body, and Gemini keeps the schema beside its options.
            body = json.loads(provider.build_request(request, stream=False).body)
            request = extended(request, {key: merged(body.get(key), value) for key, value in extra.items()})
        try:
            return provider.complete(request)
        except lm15.ContextLengthError as error:
            # DSPy takes any error that speaks of tokens and a limit for an overflow.
            if error.status != 429:
                raise
            raise lm15.RateLimitError(error.message, status=429, retry_after=error.retry_after) from None

    def dropped(self, request: lm15.Request) -> dict[str, str]:
        """The options that the provider's protocol has no place for, each with the reason."""
        changes = self._router.plan(dataclasses.replace(request, model=self._routed_name))
        return {c.field.removeprefix("config."): c.reason for c in changes if c.action == "dropped"}

    @property
    def _routed_name(self) -> str:
        return f"{self.route.provider}:{self.route.model}"

    @functools.cached_property
    def wire(self) -> "Wire":
        return Wire(_pool(timeouts_for(self.client.get("timeout"))), self.headers)

    @functools.cached_property
    def _router(self) -> lm15.LMRouter:
        provider = self.route.provider
        config = lm15.RouterConfig(
            api_keys={provider: self.client["api_key"]} if "api_key" in self.client else None,
            base_urls={provider: self.address} if self.address else None,
            providers=tuple(registered.definition for registered in lm15.registered_providers()),
            transport=self.wire,
        )
        return lm15.LMRouter(config)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.route, self.client, self.headers)


@functools.lru_cache(maxsize=8)
def _pool(timeouts: lm15.Timeouts | None) -> StdlibTransport:
    """Shared, as a user's own LM gets a new connection object for each question."""
    return StdlibTransport(**lm15.RouterConfig(timeouts=timeouts).transport_kwargs())


@dataclasses.dataclass(frozen=True)
class Wire:
    """Adds the user's headers to a request, and puts an error in the one form that DSPy reads."""

    transport: StdlibTransport
    headers: Mapping[str, str]

    def stream(self, request: TransportRequest) -> TransportResponse:
        own = {name.lower() for name in self.headers}
        kept = [(name, value) for name, value in request.headers if name.lower() not in own]
        response = self.transport.stream(dataclasses.replace(request, headers=[*kept, *self.headers.items()]))
        if response.status < 400:
            return response
        with response:
            error = _error_in(response.read().decode(errors="replace"))
        return TransportResponse(
            status=response.status,
            reason=response.reason,
            headers=[*response.headers, *_wait_in(error)],
            http_version=response.http_version,
            chunks=iter([json.dumps({"error": error}).encode()]),
            release=lambda _: None,
        )


def _error_in(body: str) -> dict[str, Any]:
    """Most servers nest it under `error`. An older vLLM does not, and FastAPI calls it `detail`."""
    try:
        found = json.loads(body)
    except (ValueError, RecursionError):
        found = None
    found = found.get("error") or found if isinstance(found, dict) else None
    if not isinstance(found, dict):
        return {"message": found if isinstance(found, str) else body}
    return found | {"message": str(found.get("message") or found.get("detail") or body)}


def _wait_in(error: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Gemini gives its wait in the body. It names one of seconds even when the day's quota is used up."""
    details = error.get("details")
    if "PerDay" in json.dumps(details):
        return [("Retry-After", _DAY)]
    entries = [entry for entry in details if isinstance(entry, dict)] if isinstance(details, list) else []
    return [("Retry-After", str(e["retryDelay"]).removesuffix("s")) for e in entries if "retryDelay" in e]


def without_extra_body(request: lm15.Request) -> tuple[lm15.Request, dict[str, Any]]:
    extensions = dict(request.config.extensions or {})
    extra = extensions.pop("extra_body", {})
    return configured(request, extensions=extensions or None), dict(extra)


def configured(request: lm15.Request, **changes: Any) -> lm15.Request:
    return dataclasses.replace(request, config=dataclasses.replace(request.config, **changes))


def extended(request: lm15.Request, keys: Mapping[str, Any]) -> lm15.Request:
    """With more keys for the body, which are sent as they are."""
    return configured(request, extensions={**(request.config.extensions or {}), **keys})


def merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return new
    return {**old, **{key: merged(old.get(key), value) for key, value in new.items()}}
