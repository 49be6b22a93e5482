"""Hard-set mining: the questions that the models of many vendors fail."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import Any, NamedTuple

from ledgermind.program.base.errors import InputError


class RunOutcomes(NamedTuple):
    vendor: str
    correct: Mapping[str, bool | None]
    """By question id. None, for a question that failed to run or has no gold, counts neither way."""


class HardQuestion(NamedTuple):
    id: str
    vendor_failure_rate: float
    """The share of vendors of which most runs got it wrong."""
    run_failure_rate: float


def mine_hard_set(
    runs: Iterable[RunOutcomes],
    size: int,
    *,
    questions: Iterable[Mapping[str, Any]] = (),
    quotas: Mapping[str, int] | None = None,
    caps: Mapping[str, int] | None = None,
    seed: int = 0,
) -> list[HardQuestion]:
    """Choose up to `size` questions, hardest first. One that no run failed is never chosen.

    Args:
        runs: Each run's vendor and outcomes. A question must have an outcome from every vendor.
        questions: Examples or rows with an `id` and the columns that `quotas` and `caps` refer to.
        quotas: How many to take for each value of the `source` column. Other values get none.
        caps: By column, the most that may share one value, as in `{"task": 20}`.
        seed: Decides between questions that are equally hard.
    """
    limited = [*(["source"] if quotas else []), *(caps or {})]
    labels = {str(row["id"]): {column: row.get(column) for column in limited} for row in questions}
    for column in limited:
        if all(row[column] is None for row in labels.values()):
            raise InputError(f"No question has a {column!r} column. Pass the questions, or name another.")
    chosen: list[HardQuestion] = []
    taken: Counter[tuple[str, str]] = Counter()
    for question in _ranked(runs, seed):
        row = labels.get(question.id, {})
        limits = {(column, str(row.get(column))): cap for column, cap in (caps or {}).items()}
        if quotas:
            group = ("source", str(row.get("source")))
            limits[group] = min(quotas.get(group[1], 0), limits.get(group, size))
        if len(chosen) < size and all(taken[group] < limit for group, limit in limits.items()):
            chosen.append(question)
            taken.update(limits.keys())
    return chosen


def _ranked(runs: Iterable[RunOutcomes], seed: int) -> list[HardQuestion]:
    failures: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    vendors = set()
    for vendor, outcomes in runs:
        vendors.add(vendor)
        for name, correct in outcomes.items():
            if correct is not None:
                failures[name][vendor].append(not correct)
    questions = [
        HardQuestion(
            name,
            vendor_failure_rate=fmean(fmean(failed) > 0.5 for failed in by_vendor.values()),
            run_failure_rate=fmean(one for failed in by_vendor.values() for one in failed),
        )
        for name, by_vendor in failures.items()
        if len(by_vendor) == len(vendors)
    ]

    def order(question: HardQuestion) -> tuple[float, float, bytes]:
        lot = hashlib.sha256(f"{seed}:{question.id}".encode()).digest()
        return -question.vendor_failure_rate, -question.run_failure_rate, lot

    return sorted((question for question in questions if question.run_failure_rate > 0), key=order)
