"""What a run would cost, from a small sample of its questions."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import dspy
import numpy as np

from ledgermind.metrics.statistics import Estimate
from ledgermind.optimize.evaluating.evaluation import evaluate
from ledgermind.optimize.extracting.labelled import LabelledDocuments, labelled_documents, task_for
from ledgermind.optimize.jobs.batch import Progress
from ledgermind.optimize.runs.questions import Questions
from ledgermind.optimize.variants.catalogue import make_variant
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.base.record import Record
from ledgermind.program.ledger.trace import Spent, Usage

SAMPLE = 10
_DRAWS = 4000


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
    if task := task_for(data, options.pop("fields", None), options.pop("rules", ())):
        data = labelled_documents(data, task)
    questions = Questions(data)
    drawn = sorted(random.Random(seed).sample(range(len(questions)), min(sample, len(questions))))
    chosen = [questions[n] for n in drawn]
    trial = evaluate(
        program,
        LabelledDocuments(chosen, task) if task else chosen,
        track=False,
        progress=progress,
        **options,
    )
    usages = [row.usage for row in trial.rows if row.usage and not row.error]
    if trial.stopped and not usages:
        raise BudgetExhaustedError(trial.stopped)
    variant = make_variant(program, options.get("variant"))
    totals = {
        name: total([getattr(usage, name) for usage in usages], len(questions), *extremes)
        for name, extremes in _extremes(usages, variant.most_calls).items()
    }
    reached = {model for usage in usages for model in usage.by_model}
    if len(usages) < len(questions) and any(member.name not in reached for member in variant.model.members):
        # The sample says nothing of the price of a model that it never reached.
        totals["cost"] = totals["cost"].model_copy(update={"high": None})
    return Forecast(questions=len(questions), sampled=len(usages), **totals)


def _extremes(usages: Sequence[Usage], most_calls: int) -> dict[str, tuple[float, float]]:
    """The least and the most that a question can use: all the calls it may make, each the dearest seen."""

    def dearest(name: str, parts: Iterable[Spent]) -> float:
        return max(((getattr(part, name) or 0) / max(part.model_calls, 1) for part in parts), default=0.0)

    by_model = [spent for usage in usages for spent in usage.by_model.values()]
    return {
        "model_calls": (1, most_calls),
        "tokens": (0, most_calls * dearest("tokens", by_model)),
        "cost": (0, most_calls * dearest("cost", by_model)),
        "seconds": (0, most_calls * dearest("seconds", usages)),
    }


def total(sample: Sequence[float | None], count: int, least: float, most: float) -> Estimate:
    """The sum over `count` questions, of which `sample` are known.

    A few long questions make much of a run's cost, and a small sample often has none. So the rest is drawn
    by the Bayesian bootstrap from the sample and one more question, which is at the extreme.
    """
    known = [value for value in sample if value is not None]
    if not known or len(known) < len(sample):
        return Estimate(value=None, low=None, high=None, n=0)
    draws = np.random.default_rng(0)
    counts = draws.multinomial(count - len(known), draws.dirichlet(np.ones(len(known) + 1), _DRAWS))

    def bound(extreme: float, quantile: float) -> float:
        return sum(known) + float(np.quantile(counts @ np.array([*known, extreme]), quantile))

    low, high = bound(min(least, *known), 0.025), bound(max(most, *known), 0.975)
    return Estimate(value=sum(known) / len(known) * count, low=low, high=high, n=len(known))
