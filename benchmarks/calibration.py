"""How often a calibrated cut-off breaks its bound, on simulated runs whose true error rates are known.

python benchmarks/calibration.py [TRIALS]
"""

import random
import sys
from collections.abc import Callable, Sequence

from ledgermind.optimize.calibrating.cut_off import CutOff, cut_offs, loosest_safe

MAX_ERROR = 0.05

Level = tuple[float, float]
"""A confidence's share of the answers, and its true error rate. Most confident first."""

WORLDS: dict[str, list[Level]] = {
    "four tied levels": [(0.5, 0.01), (0.2, 0.08), (0.2, 0.2), (0.1, 0.5)],
    "smooth": [(0.005, 0.3 * (rank / 200) ** 2) for rank in range(200)],
    "all just over the bound": [(0.005, 0.051)] * 200,
    "confidence misleads": [(0.2, 0.09), (0.3, 0.03), (0.3, 0.06), (0.2, 0.3)],
}


def naive(candidates: Sequence[CutOff], max_error: float) -> CutOff | None:
    """The loosest cut-off whose observed error is under the bound."""
    return next((c for c in reversed(candidates) if c.wrong <= max_error * c.accepted), None)


def simulate(
    levels: Sequence[Level], size: int, trials: int, pick: Callable[[Sequence[CutOff], float], CutOff | None]
) -> tuple[float, float]:
    """The share of runs whose cut-off is truly over the bound, and the mean share of answers kept."""
    rng = random.Random(0)
    broken = kept = 0.0
    for _ in range(trials):
        ranks = rng.choices(range(len(levels)), [share for share, _ in levels], k=size)
        chosen = pick(cut_offs((-rank, rng.random() >= levels[rank][1]) for rank in ranks), MAX_ERROR)
        if chosen:
            accepted = levels[: 1 - int(chosen.min_confidence)]
            total = sum(share for share, _ in accepted)
            broken += sum(share * rate for share, rate in accepted) / total > MAX_ERROR
            kept += total
    return broken / trials, kept / trials


def main(trials: int) -> None:
    print("| Confidences | Labels | Bound broken | Answers kept | Bound broken, by observed error |")
    print("|---|---|---|---|---|")
    for name, levels in WORLDS.items():
        for size in (150, 1000):
            broken, kept = simulate(levels, size, trials, loosest_safe)
            broken_naively, _ = simulate(levels, size, trials, naive)
            print(f"| {name} | {size} | {broken:.1%} | {kept:.0%} | {broken_naively:.1%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
