"""Running independent steps at once. Other threads see the caller's DSPy context."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from typing import TypeVar

_T = TypeVar("_T")


@contextmanager
def alongside(task: Callable[[], _T]) -> Iterator[Future[_T]]:
    """Run `task` while the block does. Leaving the block waits for it."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(copy_context().run, task)


def together(*tasks: Callable[[], _T]) -> list[_T]:
    """The tasks' results, in order. The first runs in this thread."""
    with ExitStack() as stack:
        others = [stack.enter_context(alongside(task)) for task in tasks[1:]]
        return [*(task() for task in tasks[:1]), *(other.result() for other in others)]
