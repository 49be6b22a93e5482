"""Learns which sorts of uncorroborated answer are so seldom right that abstaining scores better."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import get_args

from ledgermind.optimize.compiling.candidate_bench import Bench, Entrant, variant
from ledgermind.program.base.errors import BudgetExhaustedError
from ledgermind.program.settings import WeakReason

CERTAINTY = 0.8
"""That a sort is right less often than an abstention scores. By default, it takes 7 wrong and none right."""

Sort = tuple[str, str]


def search_hold_back(bench: Bench, best: Entrant, progress: Callable[[str], None]) -> Entrant:
    """`best`, or one that holds more back. Its questions are those of `best`, so their replies are cached."""
    validated, worth = _outcomes(best, bench.validation), bench.objective.abstained
    if not best.program.abstain or all(map(all, validated.values())):
        return best
    with suppress(BudgetExhaustedError):
        bench.run(best, bench.train)
    trained = _outcomes(best, bench.train)
    sorts = [sort for sort in sorted(trained) if _is_seldom_right(trained[sort], validated[sort], worth)]
    if not sorts:
        return best
    hold_back = best.program.settings.model_dump(mode="json")["hold_back"]
    for kind, code in sorts:
        hold_back.setdefault(kind, []).append(code)
    entrant = bench.enter(variant(best.program, settings={"hold_back": hold_back}), "holding back")
    try:
        bench.run(entrant, bench.validation)
    except BudgetExhaustedError:
        return best
    progress(f"Holding back what is seldom right: {bench.score(entrant):.3f}")
    return entrant if bench.score(entrant) > bench.score(best) else best


def _outcomes(entrant: Entrant, numbers: Iterable[int]) -> dict[Sort, list[bool]]:
    """Whether each answer of a weak sort was right."""
    found = defaultdict(list)
    for trial in filter(None, map(entrant.trials.get, numbers)):
        if trial.sort and trial.sort[1] in get_args(WeakReason):
            found[trial.sort].append(trial.assessment.success == 1)
    return found


def _is_seldom_right(trained: list[bool], validated: list[bool], worth: float) -> bool:
    """Training must suggest it, and the two parts together leave little doubt."""
    from scipy.special import betainc

    right, total = sum(trained) + sum(validated), len(trained) + len(validated)
    is_suggested = sum(trained) < worth * len(trained)
    return is_suggested and bool(betainc(1 + right, 1 + total - right, worth) >= CERTAINTY)
