"""Telling whoever is watching which step is running."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str], None] | None] = ContextVar("ledgermind_progress", default=None)


@contextmanager
def watching(listener: Callable[[str], None]) -> Iterator[None]:
    """Call `listener` with the name of each stage or tool as it starts."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(step: str) -> None:
    if listener := _listener.get():
        listener(step)
