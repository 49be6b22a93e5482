"""Running independent steps at once. Other threads see the caller's DSPy context."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from typing import TypeVar

_T = TypeVar("_T")


@contextmanager
def alongside(task: Callable[[], _T]) -> Iterator[Future[_T]]:
    """Run `task` while the block does. Leaving the block waits for it, unless Ctrl-C was the cause."""
    future: Future[_T] = Future()

    def work() -> None:
        try:
            future.set_result(task())
        except BaseException as error:  # noqa: BLE001 - `future.result()` raises it in the caller
            future.set_exception(error)

    # Not a pool: Python waits for a pool's threads at exit, for as long as a hung server takes.
    thread = threading.Thread(target=copy_context().run, args=(work,), daemon=True)
    thread.start()
    try:
        yield future
    except Exception:
        thread.join()
        raise
    thread.join()


def together(*tasks: Callable[[], _T]) -> list[_T]:
    """The tasks' results, in order. The first runs in this thread."""
    with ExitStack() as stack:
        others = [stack.enter_context(alongside(task)) for task in tasks[1:]]
        return [*(task() for task in tasks[:1]), *(other.result() for other in others)]
