"""The one way to try again. A caller says only how long to wait after a failure, or that it is final."""

import random
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple, TypeVar

import tenacity

T = TypeVar("T")


class Setback(NamedTuple):
    """An attempt that failed."""

    error: Exception
    failures: int
    """So far, this one included."""
    elapsed: float
    """Seconds since the first attempt began."""


Patience = Callable[[Setback], float | None]
"""The seconds to wait before the next attempt, or None to give up."""


def retry(
    attempt: Callable[[int], T],
    patience: Patience,
    *,
    sleep: Callable[[float], None] | None = None,
    clock: Callable[[], float] = time.monotonic,
) -> T:
    """Call `attempt(0)`, `attempt(1)` and so on until one returns. Giving up raises the last one's error."""
    started = clock()
    wait: float | None = None

    def goes_on(state: tenacity.RetryCallState) -> bool:
        nonlocal wait
        error = state.outcome.exception() if state.outcome else None
        if not isinstance(error, Exception):  # Success, or Ctrl-C.
            return False
        wait = patience(Setback(error, state.attempt_number, clock() - started))
        return wait is not None

    retrying = tenacity.Retrying(retry=goes_on, wait=lambda _: max(wait or 0, 0), sleep=sleep or time.sleep)
    return retrying(lambda: attempt(retrying.statistics["attempt_number"] - 1))


def up_to(attempts: int, *kinds: type[Exception]) -> Patience:
    """That many attempts in all, with no wait, while the errors are of these kinds."""
    return lambda setback: 0 if setback.failures < attempts and isinstance(setback.error, kinds) else None


def backoff(failures: int, first: float, longest: float = 60) -> float:
    """A wait that doubles with each failure, and varies so that workers do not all come back at once."""
    doubled = min(first * 2.0 ** min(failures - 1, 64), longest)
    return doubled * random.SystemRandom().uniform(0.75, 1)  # Leaves a seeded `random` alone.


def retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that an HTTP reply asks for, as a number or a date. 0 if it asks for none."""
    value = headers.get("Retry-After", "")
    with suppress(ValueError):
        return max(0.0, float(value))
    with suppress(ValueError):
        return max(0.0, parsedate_to_datetime(value).timestamp() - datetime.now(UTC).timestamp())
    return 0.0
