"""Who does a batch's work: threads here, or the machines of `cluster.py`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.threads import finished, started
from ledgermind.program.models.allowance import Allowance, spending

DEFAULT_WORKERS = 8
_CALLS_PER_WORKER = 16

Item = TypeVar("Item")
_Given = TypeVar("_Given", contravariant=True)


@dataclass(frozen=True)
class Done:
    """What is kept of one item."""

    line: Mapping[str, Any]
    """Ready for JSON, with an `id`, and an `error` if it failed."""
    files: Mapping[str, str] = field(default_factory=dict)
    """Texts by path relative to the journal's folder. They are on disk before the line that names them."""


class Workers(Protocol[_Given]):
    count: int

    def start(self, item: _Given) -> Future[Done]:
        """Never called while `count` items are under way."""

    def halt(self) -> None:
        """Let the items under way make no further model call."""


class Threads(Generic[Item]):
    """Runs `work` in the caller's DSPy context, with every model call charged to one `allowance`."""

    def __init__(self, work: Callable[[Item], Done], count: int = 1, allowance: Allowance | None = None):
        if count < 1:
            raise InputError(f"workers is {count}. Give 1 or more.")
        self.count = count
        self._work = work
        self._allowance = allowance or Allowance()

    def start(self, item: Item) -> Future[Done]:
        run = finished if self.count == 1 else started
        return run(partial(self._charged, item))

    def halt(self) -> None:
        self._allowance.max_calls = 0

    def _charged(self, item: Item) -> Done:
        with spending(self._allowance):
            return self._work(item)


def worker_count(workers: int | None, max_calls: int | None, *, built_in: bool) -> int:
    """How many to use, unless `workers` says. A built-in model takes every core for one item."""
    if workers is not None:
        if workers < 1:
            raise InputError(f"workers is {workers}. Give 1 or more.")
        return workers
    if built_in:
        return 1
    # Many workers would spend a small allowance on beginning items that none of them can finish.
    return DEFAULT_WORKERS if max_calls is None else min(DEFAULT_WORKERS, 1 + max_calls // _CALLS_PER_WORKER)
