"""Serper and SerpAPI: how each is asked, and the fixed mapping from its reply to hits."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar
from urllib.parse import quote, quote_plus

import httpx
from pydantic import SecretStr

from ledgermind.program.ledger.outputs import Hit, ToolFailure
from ledgermind.program.tools.protocol import render_fields

TOP_RESULTS = 3
SearchBody = Mapping[str, Any]

# The keys that may hold an answer box's answer depend on its type: a snippet, a sum, a price, the weather.
_ANSWER_KEYS = ("answer", "result", "price", "currency", "temperature", "unit", "definitions", "list")
# SerpAPI puts a knowledge graph's facts beside these, which are not facts.
_GRAPH_PLUMBING = frozenset({"title", "kgmid", "entity_type", "place_id"})


@dataclass(frozen=True)
class SearchService(ABC):
    """A search API at an address, with the user's key."""

    name: ClassVar[str]
    variable: ClassVar[str]
    """The environment variable that holds the key."""
    url: str
    key: SecretStr

    @abstractmethod
    def request(self, words: str) -> httpx.Request: ...

    def read(self, status: int, reply: SearchBody | None) -> tuple[Hit, ...] | ToolFailure:
        """What a reply means. `reply` is None when the body was not a JSON object."""
        if reply is None and status == 200:
            return self.unavailable("sent a reply that is not a search result")
        reply = reply or {}
        if status == 200 and _object(reply.get("search_metadata")).get("status") != "Error":
            return _hits(reply)
        said = self._hide_key(_text(reply.get("message") or reply.get("error")))[:200].rstrip(".")
        what = f"answered HTTP {status}" + (f" ({said})" if said else "")
        if self._out_of_credit(status, said.lower()):
            return self._refused(what, "Add credit to the account.")
        if status in (401, 403):
            return self._refused(what, f"Check the key ({self.variable}).")
        if status in (200, 408, 429) or status >= 500:
            return self.unavailable(what)
        if status in (400, 413, 414, 422):
            return ToolFailure(cause="bad_arguments", message=f"{self.name} {what}. Try other words.")
        return self._refused(what, "Check its URL.")

    def unavailable(self, what: str) -> ToolFailure:
        message = f"{self.name} {self._hide_key(what)}. Try again later."
        return ToolFailure(cause="unavailable", message=message)

    @abstractmethod
    def _out_of_credit(self, status: int, said: str) -> bool: ...

    def _refused(self, what: str, next_step: str) -> ToolFailure:
        return ToolFailure(cause="refused", message=f"{self.name} {what}. {next_step}")

    def _hide_key(self, text: str) -> str:
        key = self.key.get_secret_value()
        for spelling in (quote_plus(key), quote(key), key):
            text = text.replace(spelling, "***")
        return text


class Serper(SearchService):
    name = "Serper"
    variable = "SERPER_API_KEY"

    def request(self, words: str) -> httpx.Request:
        headers = {"X-API-KEY": self.key.get_secret_value()}
        return httpx.Request("POST", self.url, headers=headers, json={"q": words})

    def _out_of_credit(self, status: int, said: str) -> bool:
        return status == 400 and "credit" in said


class SerpApi(SearchService):
    name = "SerpAPI"
    variable = "SERPAPI_API_KEY"

    def request(self, words: str) -> httpx.Request:
        params = {"engine": "google", "q": words, "api_key": self.key.get_secret_value()}
        return httpx.Request("GET", self.url, params=params)

    def _out_of_credit(self, status: int, said: str) -> bool:
        # The hourly limit, which passes, has the same status.
        return status == 429 and ("run out" in said or "exhausted" in said)


def _hits(reply: SearchBody) -> tuple[Hit, ...]:
    """The two services differ only in the spelling of their sections. Any part may be missing."""
    boxes = _objects(reply.get("answerBox") or reply.get("answer_box"))
    graphs = _objects(reply.get("knowledgeGraph") or reply.get("knowledge_graph"))
    results = _objects(reply.get("organic") or reply.get("organic_results"))
    hits = [*map(_answer_box, boxes[:1]), *map(_graph, graphs[:1]), *map(_result, results[:TOP_RESULTS])]
    return tuple(dict.fromkeys(hit for hit in hits if hit.text))


def _answer_box(box: SearchBody) -> Hit:
    answer = " ".join(filter(None, (_text(box.get(key)) for key in _ANSWER_KEYS)))
    body = "; ".join(filter(None, (answer, _text(box.get("snippet")))))
    return _titled(box, _situated(box, body or _text(box.get("snippetHighlighted"))), box.get("link"))


def _graph(graph: SearchBody) -> Hit:
    facts = {key: value for key, value in graph.items() if key not in _GRAPH_PLUMBING}
    fields = {**facts, **_object(graph.get("attributes"))}
    texts = ((_text(key).replace("_", " "), _text(value)) for key, value in fields.items())
    body = render_fields(
        (key, text)
        for key, text in texts
        if key != "descriptionSource" and not text.startswith(("http://", "https://", "data:"))
    )
    link = graph.get("descriptionLink") or _object(graph.get("source")).get("link") or graph.get("website")
    return _titled(graph, body, link)


def _result(result: SearchBody) -> Hit:
    return _titled(result, _situated(result, _text(result.get("snippet"))), result.get("link"))


def _situated(item: SearchBody, body: str) -> str:
    """A temperature or a price holds only for its place and day."""
    where_and_when = render_fields((key, _text(item.get(key))) for key in ("location", "address", "date"))
    return f"{body} ({where_and_when})" if body and where_and_when else body or where_and_when


def _titled(item: SearchBody, body: str, link: object) -> Hit:
    """A snippet often leaves its subject to the title, so the two stay together."""
    return Hit(text=": ".join(filter(None, (_text(item.get("title")), body))), origin=_text(link) or None)


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(filter(None, map(_text, value)))
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    # A snippet that was cut inside an emoji ends in half a surrogate pair, which no trace could store.
    return " ".join(str(value).encode(errors="ignore").decode().split())


def _object(value: object) -> SearchBody:
    return value if isinstance(value, dict) else {}


def _objects(value: object) -> list[SearchBody]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]
