"""How often a calibrated cut-off breaks its bound, on simulated runs whose true error rates are known.

python benchmarks/calibration.py [TRIALS]
"""

import random
import sys
from collections.abc import Callable, Sequence
from functools import cache

from ledgermind.optimize.calibrating.choosing import choose, outcomes, scorings
from ledgermind.optimize.calibrating.cut_off import cut_offs, loosest_safe
from ledgermind.optimize.calibrating.fitting import fit_features
from ledgermind.optimize.calibrating.units import ScoredValue, Unit
from ledgermind.program.support.confidence import scale_of

MAX_ERROR = 0.05

Level = tuple[float, float]
"""A kind of answer: its share, and its true error rate. The highest constant confidence comes first."""
Rule = tuple[dict[str, float], float]
"""Weights and a cut-off."""
Pick = Callable[[Sequence[Unit]], Rule | None]

WORLDS: dict[str, list[Level]] = {
    "four tied levels": [(0.5, 0.01), (0.2, 0.08), (0.2, 0.2), (0.1, 0.5)],
    "smooth": [(0.005, 0.3 * (rank / 200) ** 2) for rank in range(200)],
    "all just over the bound": [(0.005, 0.051)] * 200,
    "confidence misleads": [(0.2, 0.09), (0.3, 0.03), (0.3, 0.06), (0.2, 0.3)],
    "a feature knows better": [(0.005, 0.01 if rank % 3 else 0.4) for rank in range(200)],
}


@cache
def value(rank: int, ranks: int, right: bool) -> ScoredValue:
    """With up to 64 features, most of which mean nothing and invite a fit to the noise."""
    constant = round(0.97 - 0.3 * rank / ranks, 4)
    features = scale_of(constant) | {f"{rank % size} of {size}": 1.0 for size in (3, 7, 11, 43)}
    return ScoredValue(constant, features, right)


def answer(rank: int, ranks: int, right: bool = True, image: str = "") -> Unit:
    return Unit((value(rank, ranks, right),), right, (image,))


def ours(units: Sequence[Unit]) -> Rule | None:
    chosen = choose(scorings(units), MAX_ERROR)
    return chosen and (chosen[0].weights, chosen[1].min_confidence)


def without_fit(units: Sequence[Unit]) -> Rule | None:
    chosen = loosest_safe(cut_offs(outcomes(units, {})), MAX_ERROR)
    return chosen and ({}, chosen.min_confidence)


def on_the_same_rows(units: Sequence[Unit]) -> Rule | None:
    """The same tests, on the rows that the fit saw."""
    weights = fit_features(unit.values[0] for unit in units)
    chosen = loosest_safe(cut_offs(outcomes(units, weights)), MAX_ERROR)
    return chosen and (weights, chosen.min_confidence)


def simulate(levels: Sequence[Level], size: int, trials: int, pick: Pick) -> tuple[float, float]:
    """The share of runs whose cut-off is truly over the bound, and the mean share of answers kept."""
    rng = random.Random(0)
    kinds = [answer(rank, len(levels)) for rank in range(len(levels))]
    broken = kept = 0.0
    for _ in range(trials):
        ranks = rng.choices(range(len(levels)), [share for share, _ in levels], k=size)
        run = [answer(r, len(levels), rng.random() >= levels[r][1], str(n)) for n, r in enumerate(ranks)]
        if rule := pick(run):
            accepted = [
                own for own, kind in zip(levels, kinds, strict=True) if kind.confidence(rule[0]) >= rule[1]
            ]
            total = sum(share for share, _ in accepted)
            broken += sum(share * rate for share, rate in accepted) / total > MAX_ERROR
            kept += total
    return broken / trials, kept / trials


def main(trials: int) -> None:
    print("| Confidences | Labels | Bound broken | Kept | Broken, no fit | Kept, no fit | Broken, no split |")
    print("|---|---|---|---|---|---|---|")
    for name, levels in WORLDS.items():
        for size in (150, 1000):
            cells = [
                "{:.1%} | {:.0%}".format(*simulate(levels, size, trials, pick))
                for pick in (ours, without_fit)
            ]
            broken, _ = simulate(levels, size, trials, on_the_same_rows)
            print(f"| {name} | {size} | {' | '.join(cells)} | {broken:.1%} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500)
