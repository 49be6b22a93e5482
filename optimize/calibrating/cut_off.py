"""Picks a cut-off on confidence whose bound on the error holds although the same labels picked it.

Cut-offs are tested from the strictest down, each with an exact binomial test, and the run of tests ends at
the first that fails. Such a fixed sequence needs no correction for the number of tests. As one early error
would end it, a large sample has a few more starting points, among which the risk is divided (the fallback
procedure). They depend on the confidences alone, never on the labels.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

RISK = 0.1
"""The chance that the true error rate is over the bound."""

_START_SPACING = 3
_MOST_LABELS = 1_000_000


@dataclass(frozen=True)
class CutOff:
    """What is accepted at this confidence and above."""

    min_confidence: float
    accepted: int
    wrong: int


def cut_offs(outcomes: Iterable[tuple[float, bool]]) -> list[CutOff]:
    """One for each confidence in these (confidence, is right) pairs, strictest first. Ties go together."""
    counts = Counter(outcomes)
    found, accepted, wrong = [], 0, 0
    for confidence in sorted({confidence for confidence, _ in counts}, reverse=True):
        wrong += counts[confidence, False]
        accepted += counts[confidence, False] + counts[confidence, True]
        found.append(CutOff(confidence, accepted, wrong))
    return found


def loosest_safe(candidates: Sequence[CutOff], max_error: float, risk: float = RISK) -> CutOff | None:
    """The cut-off that accepts most, of those whose error rate is shown to be at most `max_error`."""
    from scipy.stats import binom

    chances = binom.cdf([c.wrong for c in candidates], [c.accepted for c in candidates], max_error)
    starts = _starts(candidates[-1].accepted if candidates else 0, max_error, risk)
    share = risk / max(len(starts), 1)
    safe, allowed = None, 0.0
    for candidate, chance_of_so_few in zip(candidates, chances, strict=True):
        while starts and starts[0] <= candidate.accepted:
            starts.pop(0)
            allowed += share
        if allowed and chance_of_so_few <= allowed:
            safe = candidate
        else:
            allowed = 0.0
    return safe


def fewest_needed(max_error: float, risk: float) -> int:
    """So many answers show the rate if none is wrong."""
    return math.ceil(math.log(risk) / math.log1p(-max_error))


def growth_needed(candidates: Sequence[CutOff], max_error: float, risk: float) -> float | None:
    """How many times the labels would give a cut-off, if further ones are like these. None if none would."""
    factor = 1.0
    while candidates and factor * candidates[-1].accepted < _MOST_LABELS:
        factor *= 1.02
        grown = [
            CutOff(c.min_confidence, int(c.accepted * factor), round(c.wrong * factor)) for c in candidates
        ]
        if loosest_safe(grown, max_error, risk):
            return factor
    return None


def _starts(size: int, max_error: float, risk: float) -> list[int]:
    """The numbers accepted at which a run of tests begins. With fewer than the first, none could pass."""
    starts: list[int] = []
    while True:
        count = len(starts) + 1
        fewest = fewest_needed(max_error, risk / count)
        more = [fewest * _START_SPACING**power for power in range(count)]
        if more[-1] > size:
            return starts
        starts = more
