"""Web search: Serper, with SerpAPI as the fallback, bounded retries and a cache."""

import json
import math
import os
import ssl
import time
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from datetime import datetime
from functools import cache, partial
from typing import Self

import httpx
from pydantic import SecretStr, ValidationError

from ledgermind.program.base.cache import JsonCache
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.retrying import Setback, backoff, retry, retry_after
from ledgermind.program.ledger.outputs import Hit, Retrieved, ToolFailure
from ledgermind.program.tools.protocol import Query
from ledgermind.program.tools.search_services import SearchBody, SearchService, SerpApi, Serper

TIME_TO_LIVE = 24 * 60 * 60.0
MAX_RETRIES = 5
MAX_SECONDS = 32.0


class WebSearch:
    """Searches the web with Serper, and with SerpAPI when that fails. Either key is enough.

    Only the search words leave the machine, never an image. Results are cached for a day.

    Args:
        serper_key: By default, `SERPER_API_KEY`.
        serpapi_key: By default, `SERPAPI_API_KEY`.
        serper_url: Where Serper is, for a gateway or a test.
        serpapi_url: Where SerpAPI is.
        timeout: Seconds to wait for one reply.
        sleep: Waits between retries.
        clock: Measures the time spent, in seconds. Replace it together with `sleep`.
    """

    name = "web_search"

    def __init__(
        self,
        serper_key: str | None = None,
        serpapi_key: str | None = None,
        *,
        serper_url: str = "https://google.serper.dev/search",
        serpapi_url: str = "https://serpapi.com/search.json",
        timeout: float = 10.0,
        sleep: Callable[[float], None] = time.sleep,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if not timeout > 0:
            raise InputError(f"A search's timeout cannot be {timeout}. Give seconds above 0.")
        services = (_configure(Serper, serper_url, serper_key), _configure(SerpApi, serpapi_url, serpapi_key))
        self._services = [service for service in services if service]
        if not self._services:
            raise InputError(
                f"Web search needs a key. Set {Serper.variable} or {SerpApi.variable}, or search a folder."
            )
        self._urls = {"serper_url": serper_url, "serpapi_url": serpapi_url}
        self._timeout, self._sleep, self._clock = timeout, sleep, clock
        self._cache = JsonCache("search")

    def __call__(self, query: Query) -> Retrieved | ToolFailure:
        words = " ".join(query.text.encode(errors="ignore").decode().split())
        if not words:
            return ToolFailure(cause="bad_arguments", message="There are no words to search for.")
        key = json.dumps([words, *self._urls.values()])
        if not query.refresh and (cached := self._cached(key, query.now)):
            return cached
        found = _Search(words, self._services, self._timeout, self._clock).run(self._sleep)
        if isinstance(found, ToolFailure):
            return found
        result = Retrieved(hits=found, fetched=query.now, time_to_live=TIME_TO_LIVE)
        self._cache.put(key, result.model_dump_json())
        return result

    def _cached(self, key: str, now: datetime) -> Retrieved | None:
        try:
            result = Retrieved.model_validate_json(self._cache.get(key) or "")
        except ValidationError:
            return None
        return result if 0 <= now.timestamp() - result.fetched.timestamp() < TIME_TO_LIVE else None

    def __repr__(self) -> str:
        return f"<WebSearch: {', '.join(service.name for service in self._services)}>"

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __reduce__(self) -> tuple[Callable[[], "WebSearch"], tuple[()]]:
        # DSPy and MLflow can pickle a whole program. Keys stay behind: a loaded copy reads the environment.
        return partial(_restore, self._urls, self._timeout), ()


def _restore(urls: dict[str, str], timeout: float) -> WebSearch:
    return WebSearch(serper_url=urls["serper_url"], serpapi_url=urls["serpapi_url"], timeout=timeout)


def _configure(kind: type[SearchService], url: str, key: str | None) -> SearchService | None:
    key = (os.environ.get(kind.variable, "") if key is None else key).strip()
    if not key:
        return None
    if not all("!" <= character <= "~" for character in key):
        raise InputError(f"The {kind.name} key holds a space or a character that no key has. Copy it again.")
    with suppress(httpx.InvalidURL):
        if (address := httpx.URL(url)).scheme in ("http", "https") and address.host:
            return kind(url, SecretStr(key))
    raise InputError(f"The {kind.name} URL is not a web address. Give one that starts with https://.")


class _ServiceFailedError(Exception):
    pass


class _Search:
    """The attempts at one search. The services share its retries and its time.

    The service that is ready soonest is asked next, so the fallback never waits for the other's backoff.
    """

    def __init__(
        self, words: str, services: Sequence[SearchService], timeout: float, clock: Callable[[], float]
    ) -> None:
        self._words, self._timeout, self._clock = words, timeout, clock
        start = clock()
        self._deadline = start + MAX_SECONDS
        self._ready_at = dict.fromkeys(services, start)
        self._tries = dict.fromkeys(services, 0)
        self._failures: dict[SearchService, ToolFailure] = {}

    def run(self, sleep: Callable[[float], None]) -> tuple[Hit, ...] | ToolFailure:
        try:
            return retry(self._attempt, self._patience, sleep=sleep, clock=self._clock)
        except _ServiceFailedError:
            return self._failure()

    def _attempt(self, _number: int) -> tuple[Hit, ...]:
        service = min(self._ready_at, key=self._ready_at.__getitem__)
        found, asked_wait = self._ask(service)
        if not isinstance(found, ToolFailure):
            return found
        self._failures[service] = found
        self._tries[service] += 1
        pause = max(asked_wait, backoff(self._tries[service], first=1))
        self._ready_at[service] = self._clock() + pause if found.cause == "unavailable" else math.inf
        raise _ServiceFailedError

    def _patience(self, setback: Setback) -> float | None:
        next_start = max(self._clock(), min(self._ready_at.values()))
        is_spent = setback.failures >= len(self._ready_at) + MAX_RETRIES or next_start >= self._deadline
        if is_spent or not isinstance(setback.error, _ServiceFailedError):
            return None
        return next_start - self._clock()

    def _ask(self, service: SearchService) -> tuple[tuple[Hit, ...] | ToolFailure, float]:
        """What the service found, and how many seconds it asks to be left alone."""
        try:
            response, body = self._send(service.request(self._words))
        except httpx.InvalidURL:
            return ToolFailure(cause="bad_arguments", message="The search is too long. Use fewer words."), 0
        except httpx.TimeoutException:
            return service.unavailable("did not answer in time"), 0
        except httpx.HTTPError as error:
            return service.unavailable(f"could not be reached ({type(error).__name__}: {error})"), 0
        return service.read(response.status_code, _json_object(body)), retry_after(response.headers)

    def _send(self, request: httpx.Request) -> tuple[httpx.Response, bytes]:
        seconds = max(0.01, min(self._timeout, self._deadline - self._clock()))
        give_up_at = self._clock() + seconds
        request.extensions["timeout"] = httpx.Timeout(seconds).as_dict()
        # A bare transport, because `httpx.Client` logs each URL, and SerpAPI's holds the key.
        transport = httpx.HTTPTransport(verify=_ssl_context(), proxy=_proxy_for(request.url))
        with transport, closing(transport.handle_request(request)) as response:
            body = b""
            for chunk in response.iter_bytes():
                # httpx times each read, so it would wait for ever on a reply that trickles.
                if self._clock() > give_up_at:
                    raise httpx.ReadTimeout("The reply is too slow.")
                body += chunk
        return response, body

    def _failure(self) -> ToolFailure:
        """Every service's complaint, under the cause that leaves most hope."""
        hope = ("refused", "bad_arguments", "unavailable")
        failures = self._failures.values()
        return ToolFailure(
            cause=max(failures, key=lambda failure: hope.index(failure.cause)).cause,
            message=" ".join(failure.message for failure in failures),
        )


@cache
def _ssl_context() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _proxy_for(url: httpx.URL) -> str | None:
    """The proxy that `HTTPS_PROXY`, `NO_PROXY` and their kin choose."""
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy or urllib.request.proxy_bypass(url.netloc.decode()):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _json_object(body: bytes) -> SearchBody | None:
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        return None
    return reply if isinstance(reply, dict) else None
