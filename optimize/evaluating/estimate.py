"""What a run would cost, from a small sample of its questions."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any

import dspy

from ledgermind.metrics.statistics import Estimate, mean
from ledgermind.optimize.evaluating.evaluation import evaluate
from ledgermind.optimize.jobs.batch import Progress
from ledgermind.optimize.runs.questions import Questions
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.base.record import Record

SAMPLE = 10


class Forecast(Record):
    """Totals for all the questions, with 95% intervals."""

    questions: int
    sampled: int
    model_calls: Estimate
    tokens: Estimate
    cost: Estimate
    """In US dollars. Without a value if the model's price is unknown."""
    seconds: Estimate
    """Of work, to be divided among the workers."""


def estimate(
    program: dspy.Module,
    data: Any,
    *,
    sample: int = SAMPLE,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Forecast:
    """Answer `sample` questions drawn at random. Their replies are cached, so the run gets them free.

    `options` are those of `evaluate`, such as `variant` and `max_cost`.
    """
    questions = Questions(data)
    drawn = sorted(random.Random(seed).sample(range(len(questions)), min(sample, len(questions))))
    trial = evaluate(program, [questions[n] for n in drawn], track=False, progress=progress, **options)
    usages = [row.usage for row in trial.rows if row.usage and not row.error]
    if trial.stopped and not usages:
        raise BudgetExhaustedError(trial.stopped)
    totals = {
        name: mean((_times(getattr(usage, name), len(questions)) for usage in usages), lowest=0)
        for name in ("model_calls", "tokens", "cost", "seconds")
    }
    return Forecast(questions=len(questions), sampled=len(usages), **totals)


def _times(value: float | None, count: int) -> float | None:
    return None if value is None else value * count
