"""The one place that starts threads. They see the caller's DSPy context, and Ctrl-C never waits for them."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from typing import TypeVar

_T = TypeVar("_T")
_Item = TypeVar("_Item")

_loading = threading.Lock()


def started(task: Callable[[], _T]) -> Future[_T]:
    """Run `task` in a thread of its own."""
    future: Future[_T] = Future()
    # Not a pool: Python waits for a pool's threads at exit, for as long as a hung server takes.
    threading.Thread(target=copy_context().run, args=(_settle, future, task), daemon=True).start()
    return future


def finished(task: Callable[[], _T]) -> Future[_T]:
    """Run `task` in this thread, where Ctrl-C reaches a model that is generating in this process."""
    return _settle(Future(), task)


@contextmanager
def alongside(task: Callable[[], _T]) -> Iterator[Future[_T]]:
    """Run `task` while the block does. Leaving the block waits for it, unless Ctrl-C was the cause."""
    future = started(task)
    try:
        yield future
    except Exception:
        wait([future])
        raise
    wait([future])


def together(*tasks: Callable[[], _T]) -> list[_T]:
    """The tasks' results, in order. The first runs in this thread."""
    with ExitStack() as stack:
        others = [stack.enter_context(alongside(task)) for task in tasks[1:]]
        return [*(task() for task in tasks[:1]), *(other.result() for other in others)]


def mapped(work: Callable[[_Item], _T], items: Iterable[_Item], threads: int) -> Iterator[_T]:
    """`map` on so many threads. Once an error has been raised, no further item is begun."""
    if threads == 1:
        yield from map(work, items)
        return
    waiting = deque((Future[_T](), partial(work, item)) for item in items)
    futures = [future for future, _ in waiting]

    def drain() -> None:
        while True:
            try:
                future, task = waiting.popleft()
            except IndexError:
                return
            _settle(future, task)

    with ExitStack() as stack:
        for _ in range(min(threads, len(futures))):
            stack.enter_context(alongside(drain))
        stack.callback(waiting.clear)
        for future in futures:
            yield future.result()


@contextmanager
def loading_network() -> Iterator[None]:
    """Around importing PyTorch and loading weights, which transformers cannot do in two threads at once."""
    # Threads that spin keep the one they wait for off its core, so one busy process makes a model crawl.
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    with _loading:
        yield


def _settle(future: Future[_T], task: Callable[[], _T]) -> Future[_T]:
    try:
        future.set_result(task())
    except BaseException as error:  # noqa: BLE001 - `future.result()` raises it in the caller
        future.set_exception(error)
    return future
