"""Limits that all workers of a run share: calls, cost, rate, and the pause after a 429."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import dspy

from ledgermind.program.base.errors import BudgetExhaustedError, InputError

_SETTING = "ledgermind_allowance"


@dataclass
class Bill:
    """What one request cost. A failed request is free; None is a reply with no known price."""

    cost: float | None = 0.0


class Allowance:
    """Admits requests to a model. Failed requests count as calls; cached replies never get here."""

    def __init__(
        self,
        max_calls: int | None = None,
        max_cost: float | None = None,
        calls_per_minute: float | None = None,
    ) -> None:
        for name, limit in (("max_calls", max_calls), ("max_cost", max_cost)):
            if limit is not None and not limit >= 0:
                raise InputError(f"{name} is {limit}. Give zero or more, or leave it out.")
        if calls_per_minute is not None and not calls_per_minute > 0:
            raise InputError(f"calls_per_minute is {calls_per_minute}. Give more than zero, or leave it out.")
        self.max_calls = max_calls
        self.max_cost = max_cost
        self.calls = 0
        self.cost: float | None = 0.0
        """US dollars so far. None once a reply had no known price."""
        self._interval = 60 / calls_per_minute if calls_per_minute else 0.0
        self._not_before = 0.0
        self._in_flight = 0
        self._dearest: float | None = None
        self._changed = threading.Condition()

    @contextmanager
    def request(self) -> Iterator[Bill]:
        """Wait for a turn, or raise `BudgetExhaustedError`. The caller fills in the bill."""
        self._admit()
        bill = Bill()
        answered = False
        try:
            yield bill
            answered = True
        finally:
            self._settle(bill, answered)

    def pause(self, seconds: float) -> None:
        """Hold back every worker's next request."""
        with self._changed:
            self._not_before = max(self._not_before, time.monotonic() + seconds)

    def _admit(self) -> None:
        with self._changed:
            while True:
                self._check_limits()
                if (delay := self._not_before - time.monotonic()) > 0:
                    self._changed.wait(delay)
                elif self._in_flight and self._might_overspend():
                    self._changed.wait()
                else:
                    break
            self.calls += 1
            self._in_flight += 1
            self._not_before = time.monotonic() + self._interval

    def _check_limits(self) -> None:
        if self.max_calls is not None and self.calls >= self.max_calls:
            raise BudgetExhaustedError(
                f"The limit of {self.max_calls} model calls is reached. Raise --max-calls to go on."
            )
        if self.max_cost is None:
            return
        if self.cost is None:
            raise BudgetExhaustedError(
                "The cost limit cannot be kept, as this model's price is unknown. Give it in dollars per "
                "million tokens: --set input_price=... --set output_price=..."
            )
        if self.max_cost == 0 or self.cost + (self._dearest or 0) > self.max_cost:
            raise BudgetExhaustedError(
                f"Another call could pass the limit of ${self.max_cost:g} (${self.cost:.4g} is spent). "
                "Raise --max-cost to go on."
            )

    def _might_overspend(self) -> bool:
        """A price is known only afterwards, so each open request is assumed as dear as the dearest yet."""
        if self.max_cost is None or self.cost is None:
            return False
        return self._dearest is None or self.cost + (self._in_flight + 1) * self._dearest > self.max_cost

    def _settle(self, bill: Bill, answered: bool) -> None:
        with self._changed:
            self._in_flight -= 1
            if bill.cost is None or self.cost is None:
                self.cost = None
            elif answered:
                self.cost += bill.cost
                self._dearest = max(self._dearest or 0, bill.cost)
            self._changed.notify_all()


@contextmanager
def spending(allowance: Allowance) -> Iterator[Allowance]:
    """Charge every model call in the block to `allowance`.

    It reaches DSPy's parallel workers. A thread of your own must enter the block itself.
    """
    with dspy.context(**{_SETTING: allowance}):
        yield allowance


def current_allowance() -> Allowance:
    """The installed allowance, else one with no limits."""
    return dspy.settings.get(_SETTING) or Allowance()
