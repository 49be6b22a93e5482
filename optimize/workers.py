"""Who does a batch's work: threads here, or the machines of `cluster.py`."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from ledgermind.program.base.errors import InputError
from ledgermind.program.models.allowance import Allowance, spending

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
        future: Future[Done] = Future()
        if self.count == 1:
            # In the caller's thread, Ctrl-C reaches a model that is generating in this process.
            self._run(item, future)
        else:
            # Not a ThreadPoolExecutor: after Ctrl-C, Python would wait for its threads' hung requests.
            threading.Thread(target=copy_context().run, args=(self._run, item, future), daemon=True).start()
        return future

    def halt(self) -> None:
        self._allowance.max_calls = 0

    def _run(self, item: Item, future: Future[Done]) -> None:
        try:
            with spending(self._allowance):
                future.set_result(self._work(item))
        except BaseException as error:  # noqa: BLE001 - raised again by whoever reads the future
            future.set_exception(error)
