"""What a tool is, and the decorator that makes one from a plain function."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Protocol, Self, cast, overload, runtime_checkable

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.redaction import redact
from ledgermind.program.ledger.outputs import Hit, Retrieved, ToolFailure

if TYPE_CHECKING:
    from PIL.Image import Image

DEFAULT_CONFIDENCE: float = Retrieved.model_fields["confidence"].default


@dataclass(frozen=True)
class Query:
    """What a tool is asked."""

    text: str
    """The search words: the names seen in the images, and the question's keywords."""
    question: str = ""
    """The question as it was asked."""
    images: Sequence[Image] = field(default=(), repr=False, compare=False)
    """The pages. Each is decoded only if the tool reads it."""
    now: datetime = field(default_factory=lambda: datetime.now(UTC))
    """The time by the program's clock."""
    refresh: bool = False
    """Whether to ask the source again, even if a cache holds the result."""


@runtime_checkable
class Tool(Protocol):
    """A source of evidence beside the images. Threads share it, and optimizers deep-copy it."""

    @property
    def name(self) -> str:
        """How the trace and the evidence name this source."""

    def __call__(self, query: Query) -> Retrieved | ToolFailure:
        """Look `query` up. Finding nothing is a `Retrieved` without hits, not a failure."""


ToolFunction = Callable[[Query], object]


@dataclass(frozen=True)
class FunctionTool:
    """A user's function as a `Tool`. Made by `tool`."""

    function: ToolFunction
    name: str
    confidence: float
    time_to_live: float | None

    def __call__(self, query: Query) -> Retrieved | ToolFailure:
        try:
            found = self.function(query)
            if isinstance(found, Retrieved | ToolFailure):
                return found
            hits = tuple(hit for hit in _as_hits(found) if hit.text.strip())
        except Exception as error:  # noqa: BLE001 - whatever the user's code raises belongs in the trace
            return failure_of(self.name, error)
        return Retrieved(
            hits=hits, fetched=query.now, time_to_live=self.time_to_live, confidence=self.confidence
        )

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        # A bound method would take its object along, and with it any connection or lock.
        return self


@overload
def tool(function: ToolFunction, /) -> Tool: ...
@overload
def tool(
    *, name: str | None = ..., confidence: float = ..., time_to_live: float | None = ...
) -> Callable[[ToolFunction], Tool]: ...
def tool(
    function: ToolFunction | None = None,
    /,
    *,
    name: str | None = None,
    confidence: float = DEFAULT_CONFIDENCE,
    time_to_live: float | None = None,
) -> Tool | Callable[[ToolFunction], Tool]:
    """Make a `Tool` from a function of a `Query`.

    The function returns None, a string, a `Hit`, a dict, or an iterable of these. Each becomes one piece of
    evidence, a dict as `key: value; key: value`. An exception is recorded as a `ToolFailure`.

    Args:
        function: The look-up.
        name: How the evidence names its source; by default, the function's name.
        confidence: How far the source is trusted, from 0 to 1.
        time_to_live: Seconds for which a result holds; by default, for ever.
    """
    if not 0 <= confidence <= 1:
        raise InputError(f"A tool's confidence cannot be {confidence}. Give a number from 0 to 1.")
    if time_to_live is not None and not 0 < time_to_live < math.inf:
        raise InputError(f"A tool's time_to_live cannot be {time_to_live}. Give seconds above 0, or None.")

    def wrap(function: ToolFunction) -> Tool:
        if not callable(function):
            raise InputError(f"@tool needs a function, not {function!r}. Name a tool with @tool(name=...).")
        own_name = getattr(function, "__name__", type(function).__name__)
        return FunctionTool(function, name or own_name, confidence, time_to_live)

    return wrap if function is None else wrap(function)


def render_fields(fields: Iterable[tuple[object, object]]) -> str:
    """Write labelled values as `key: value; key: value`, leaving out those that are empty."""
    written = ((str(key).strip(), _render(value)) for key, value in fields)
    return "; ".join(f"{key}: {value}" if key else value for key, value in written if value)


def _render(value: object) -> str:
    if isinstance(value, Mapping):
        inner = render_fields(value.items())
        return f"({inner})" if inner else ""
    if isinstance(value, list | tuple):
        return ", ".join(filter(None, map(_render, value)))
    return "" if value is None else str(value).strip()


def _as_hits(found: object) -> list[Hit]:
    is_one = isinstance(found, str | Hit) or hasattr(found, "keys")
    items = found if isinstance(found, Iterable) and not is_one else [found]
    return [_as_hit(item) for item in items if item is not None]


def _as_hit(item: object) -> Hit:
    if isinstance(item, Hit):
        return item
    if isinstance(item, str):
        return Hit(text=item)
    if hasattr(item, "keys"):  # Not only mappings: a `sqlite3.Row` too.
        return Hit(text=render_fields(dict(cast("Mapping[object, object]", item)).items()))
    raise TypeError(f"a hit cannot be {type(item).__name__}. Return text with a label, a dict or a Hit.")


def failure_of(name: str, error: Exception) -> ToolFailure:
    """What the user's own code raised. An HTTP client's error quotes its URL, and with it any key."""
    message = redact(f"{name} raised {type(error).__name__}: {error}")
    return ToolFailure(cause="unavailable", message=" ".join(message.split()))
