"""What DSPy's optimizers are given in place of the program, and how they are run.

They see only the stages that run, and questions only by number. So they spend nothing on a stage that is
never called, and no image reaches a reflection prompt or a log.
"""

from __future__ import annotations

import copy
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from contextvars import ContextVar
from typing import Any, TextIO, cast

import dspy

from ledgermind.optimize.compiling.candidate_bench import Bench, Trial, variant
from ledgermind.optimize.compiling.report_records import Origin
from ledgermind.program.base.errors import BudgetExhaustedError

_MUTED: ContextVar[bool] = ContextVar("muted", default=False)


class Halt(BaseException):
    """Carries an error out of an optimizer, which would turn any `Exception` into a score of zero."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class Student(dspy.Module):  # type: ignore[misc]
    def __init__(self, bench: Bench, stages: Iterable[str], origin: Origin) -> None:
        super().__init__()
        self.bench, self.origin = bench, origin
        self.halter = _Halter()
        for name in stages:
            setattr(self, name, copy.copy(bench.base.program.stages[name]))

    def forward(self, number: int) -> dspy.Prediction:
        predictors = dict(self.named_predictors())
        with self.halter.on_error(), audible():
            entrant = self.bench.enter(variant(self.bench.base.program, predictors), self.origin)
            trial = self.bench.trial(entrant, number)
        if dspy.settings.trace is not None:
            dspy.settings.trace.extend(
                (predictors[call.stage], call.inputs, dspy.Prediction(**call.outputs))
                for call in trial.calls
                if call.stage in predictors
            )
        return dspy.Prediction(trial=trial)


class _Halter:
    """Once one worker has failed, those that DSPy has already queued do not start."""

    def __init__(self) -> None:
        self._error: Exception | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> _Halter:
        return self

    @contextmanager
    def on_error(self) -> Iterator[None]:
        if self._error:
            raise Halt(self._error)
        try:
            yield
        except Exception as error:
            self._error = error
            raise Halt(error) from error


def numbered(numbers: Iterable[int]) -> list[dspy.Example]:
    return [dspy.Example(number=number).with_inputs("number") for number in numbers]


def metric(
    gold: dspy.Example,
    pred: dspy.Prediction,
    trace: object = None,
    pred_name: str | None = None,
    pred_trace: object = None,
) -> dspy.Prediction | bool:
    """The objective, which the bench has already worked out."""
    trial: Trial = pred.trial
    return trial.assessment.for_dspy(trace, pred_name)


@contextmanager
def optimizing() -> Iterator[None]:
    """Run an optimizer without its progress bars, until it is done or the budget is. Errors are raised."""
    try:
        with redirect_stdout(_mutable(sys.stdout)), redirect_stderr(_mutable(sys.stderr)), _muted(True):
            yield
    except Halt as halt:
        if not isinstance(halt.error, BudgetExhaustedError):
            raise halt.error from halt.error.__cause__


def audible() -> Any:
    """Lets what is printed inside `optimizing` through."""
    return _muted(False)


@contextmanager
def _muted(muted: bool) -> Iterator[None]:
    token = _MUTED.set(muted)
    try:
        yield
    finally:
        _MUTED.reset(token)


class _Mutable:
    """DSPy's optimizers cannot be told to be quiet. This drops their output, and no other thread's."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return len(text) if _MUTED.get() else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _mutable(stream: TextIO) -> TextIO:
    return cast("TextIO", _Mutable(stream))
