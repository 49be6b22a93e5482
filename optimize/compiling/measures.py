"""The figures by which a compile compares programs: for one question, and over many."""

import math
from collections.abc import Sequence

from ledgermind.metrics.faithfulness import METRICS, faithfulness
from ledgermind.metrics.objective import Assessment
from ledgermind.metrics.statistics import mean, paired_difference, share
from ledgermind.optimize.compiling.report_records import Metrics
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.result import Result

Measures = dict[str, float | None]
"""Of one question. None where there is nothing to count."""

_SHARES = ("accuracy", "answered", "precision", "failed")
_BOUNDS = {"objective": (-math.inf, 1.0)} | dict.fromkeys(("model_calls", "cost", "rc"), (0.0, math.inf))
_NAMES = ("objective", *_SHARES, "confirmed", "confirmed_wrong", "model_calls", "cost", *METRICS)


def measures_of(assessment: Assessment, result: Result | Extraction) -> Measures:
    """A document is right if all its values are, and answered if it is accepted whole."""
    trace, right = result.trace, assessment.success == 1
    answered = result.accepted if isinstance(result, Extraction) else result.answer is not None
    return {
        "objective": assessment.score,
        "accuracy": right,
        "answered": answered,
        "precision": right if answered else None,
        "failed": False,
        "confirmed": assessment.confirmed,
        "confirmed_wrong": assessment.confirmed_wrong,
        "model_calls": trace.usage.model_calls,
        "cost": assessment.cost,
        **faithfulness(trace, right),
    }


def failure_measures() -> Measures:
    """A prompt that gets no usable reply must not gain by that question being left out."""
    return dict.fromkeys(_NAMES) | {"objective": 0.0, "accuracy": False, "answered": False, "failed": True}


def estimates(questions: Sequence[Measures]) -> Metrics:
    found = {}
    for name in _NAMES:
        values = [measures[name] for measures in questions]
        if name in _SHARES:
            found[name] = share(None if value is None else bool(value) for value in values)
        else:
            found[name] = mean(values, *_BOUNDS.get(name, (0, 1)))
    return found


def changes(before: Sequence[Measures], after: Sequence[Measures]) -> Metrics:
    """Each over the questions for which both programs have the figure."""
    pairs = list(zip(before, after, strict=True))
    return {name: paired_difference((old[name], new[name]) for old, new in pairs) for name in _NAMES}
