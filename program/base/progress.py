"""Telling whoever is watching which step is running."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str], None]
Counter = Callable[[int, int], None]
_Page = TypeVar("_Page")

_DOING = {
    "ocr": "reading the text",
    "answer": "answering",
    "plan": "planning",
    "observe": "observing",
    "pick_label": "picking a label",
    "pick_region": "picking a region",
    "crop": "zooming in",
    "read": "reading the detail",
    "refine_query": "refining the search",
    "reason": "reasoning",
    "verify_hypothesis": "verifying a hypothesis",
    "decide": "deciding",
    "re_answer": "answering from the evidence",
    "visual_fallback": "looking again",
    "reflect": "reflecting",
    "extract_fields": "reading the fields",
}

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("ledgermind_progress", default=())
_counter: ContextVar[Counter | None] = ContextVar("ledgermind_pages", default=None)


@contextmanager
def watching(listener: Listener) -> Iterator[None]:
    """Tell `listener` in words of each stage or tool as it starts, and once of one that is repeated."""
    last = None

    def tell(step: str) -> None:
        nonlocal last
        if step != last:
            last = step
            listener(_DOING.get(step, f"asking {step}"))

    token = _listeners.set((*_listeners.get(), tell))
    try:
        yield
    finally:
        _listeners.reset(token)


def announce(step: str) -> None:
    for listener in _listeners.get():
        listener(step)


@contextmanager
def counting_pages(counter: Counter) -> Iterator[None]:
    """Tell `counter` how many pages have been read, and of how many."""
    token = _counter.set(counter)
    try:
        yield
    finally:
        _counter.reset(token)


def counted(pages: Sequence[_Page]) -> Iterator[_Page]:
    counter = _counter.get() or (lambda done, total: None)
    for done, page in enumerate(pages):
        counter(done, len(pages))
        yield page
    counter(len(pages), len(pages))
