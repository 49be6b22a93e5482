"""Lets a plain scoring function stand wherever DSPy wants a metric."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, overload

from ledgermind.metrics.scoring import is_correct
from ledgermind.program.ledger.trace import Trace

if TYPE_CHECKING:
    import dspy


class TraceMetric:
    """Called as `metric(trace)`, `metric(trace, correct)` or DSPy's `metric(example, prediction)`.

    DSPy adds scores up, so its form gives 0.0 where the others give None.
    """

    def __init__(self, measure: Callable[[Trace, bool | None], float | None], name: str, doc: str | None):
        self._measure, self.__name__, self.__doc__ = measure, name, doc

    @overload
    def __call__(self, subject: Trace, other: bool | None = None, /) -> float | None: ...
    @overload
    def __call__(self, subject: dspy.Example, other: dspy.Prediction, /, *_: Any, **__: Any) -> float: ...
    def __call__(self, subject: Any, other: Any = None, /, *_: Any, **__: Any) -> float | None:
        if isinstance(subject, Trace):
            return self._measure(subject, other)
        trace = getattr(other, "trace", None)
        if not isinstance(trace, Trace):  # After a crash, optimizers score None or an empty prediction.
            return 0.0
        return self._measure(trace, is_correct(subject, other.answer)) or 0.0

    def __repr__(self) -> str:
        return f"<metric {self.__name__}>"


def trace_metric(measure: Callable[[Trace], float | None]) -> TraceMetric:
    return TraceMetric(lambda trace, _: measure(trace), measure.__name__, measure.__doc__)


def graded_metric(measure: Callable[[Trace, bool | None], float | None]) -> TraceMetric:
    """For a measure that also needs to know whether the answer was right."""
    return TraceMetric(measure, measure.__name__, measure.__doc__)


def as_metric(scorer: Callable[[dspy.Example, str | None], float | None]) -> Callable[..., float]:
    """A DSPy metric from a scorer of answers, such as `is_correct`, `anls`, `token_f1` or a `Judge`."""

    def metric(
        example: dspy.Example,
        prediction: dspy.Prediction | None,
        trace: object = None,
        pred_name: str | None = None,
        pred_trace: object = None,
    ) -> float:
        # A crash is not an abstention, so it earns nothing on an unanswerable question either.
        if prediction is None or "answer" not in prediction:
            return 0.0
        return float(scorer(example, prediction.answer) or 0)

    metric.__name__ = getattr(scorer, "__name__", type(scorer).__name__)
    return metric
