"""Figures with 95% intervals. A value of None is left out of a figure, and counted.

scipy is imported where it is used, as loading it takes most of a second.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ledgermind.program.base.record import Record

_LEVEL = 0.95
_Interval = tuple[float | None, float | None]


class Estimate(Record):
    """A figure and its 95% interval. What `n` values cannot tell is None, never NaN."""

    value: float | None
    low: float | None
    high: float | None
    n: int
    left_out: int = 0
    """How many values were None."""


def wilson(successes: int, n: int, left_out: int = 0) -> Estimate:
    """A share with Wilson's score interval, which holds up at small `n` and at 0% and 100%."""
    if not 0 <= successes <= n:
        raise ValueError(f"{successes} of {n} is not a share.")
    if n == 0:
        return Estimate(value=None, low=None, high=None, n=0, left_out=left_out)
    from scipy.stats import binomtest

    low, high = binomtest(successes, n).proportion_ci(_LEVEL, method="wilson")
    return Estimate(value=successes / n, low=float(low), high=float(high), n=n, left_out=left_out)


@dataclass
class RunningMean:
    """A mean that takes values one at a time, in constant memory (Welford's method)."""

    n: int = 0
    left_out: int = 0
    total: float = 0.0
    squares: float = 0.0
    """The sum of squared distances from the mean."""

    def add(self, value: float | None) -> None:
        if value is None or math.isnan(value):
            self.left_out += 1
            return
        before = self.total / self.n if self.n else value
        self.n += 1
        self.total += value
        self.squares += (value - before) * (value - self.total / self.n)

    def mean(self, lowest: float = -math.inf, highest: float = math.inf) -> Estimate:
        """The mean with Student's t interval, cut to the range that the values can have."""
        value = self.total / self.n if self.n else None
        if value is None or self.n == 1:
            return Estimate(value=value, low=None, high=None, n=self.n, left_out=self.left_out)
        reach = _t(self.n - 1) * math.sqrt(max(self.squares, 0) / (self.n - 1) / self.n)
        low, high = max(lowest, value - reach), min(highest, value + reach)
        return Estimate(value=value, low=low, high=high, n=self.n, left_out=self.left_out)

    def share(self) -> Estimate:
        """For values that are all true or false: the share of true ones, with Wilson's interval."""
        return wilson(round(self.total), self.n, self.left_out)


def _t(freedom: int) -> float:
    """How many standard errors an interval reaches to each side."""
    from scipy.stats import t

    return float(t.interval(_LEVEL, freedom)[1])


def _running(values: Iterable[float | None]) -> RunningMean:
    running = RunningMean()
    for value in values:
        running.add(value)
    return running


def share(outcomes: Iterable[bool | None]) -> Estimate:
    """The share of true outcomes."""
    return _running(outcomes).share()


def mean(values: Iterable[float | None], lowest: float = -math.inf, highest: float = math.inf) -> Estimate:
    """The mean of values that lie between `lowest` and `highest`."""
    return _running(values).mean(lowest, highest)


def paired_difference(pairs: Iterable[tuple[float | None, float | None]]) -> Estimate:
    """The mean of `second - first` over the same questions. A pair with a None is left out.

    Booleans get Newcombe's interval for paired shares, which keeps a width when no question changed.
    Other numbers get Student's t interval of the differences.
    """
    differences = RunningMean()
    table = [[0, 0], [0, 0]]
    for first, second in pairs:
        differences.add(None if first is None or second is None else second - first)
        if isinstance(first, bool) and isinstance(second, bool):
            table[first][second] += 1
    estimate = differences.mean()
    if estimate.n == 0 or estimate.n != sum(map(sum, table)):
        return estimate
    low, high = _newcombe(neither=table[0][0], gained=table[0][1], lost=table[1][0], both=table[1][1])
    return estimate.model_copy(update={"low": low, "high": high})


def _newcombe(*, neither: int, gained: int, lost: int, both: int) -> _Interval:
    """Method 10 of Newcombe (1998): the two Wilson intervals, joined through their correlation."""
    n = neither + gained + lost + both
    margins = (both + lost) * (neither + gained) * (both + gained) * (neither + lost)
    cross = both * neither - gained * lost
    correlation = (max(cross - n / 2, 0) if cross > 0 else cross) / math.sqrt(margins) if margins else 0
    return joined_interval(wilson(both + lost, n), wilson(both + gained, n), correlation)


def joined_interval(first: Estimate, second: Estimate, correlation: float) -> _Interval:
    """That of `second - first`, from their own intervals (MOVER). It has no ends unless both have."""
    if first.value is None or first.low is None or first.high is None:
        return None, None
    if second.value is None or second.low is None or second.high is None:
        return None, None

    def joined(one: float, other: float) -> float:
        return math.sqrt(max(one**2 - 2 * correlation * one * other + other**2, 0))

    return (
        second.value - first.value - joined(second.value - second.low, first.high - first.value),
        second.value - first.value + joined(second.high - second.value, first.value - first.low),
    )
