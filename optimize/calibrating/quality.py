"""How good a confidence is, on (confidence, is right) pairs."""

from collections import defaultdict
from collections.abc import Sequence

_BINS = 5

Outcomes = Sequence[tuple[float, bool]]


def calibration_error(outcomes: Outcomes) -> float | None:
    """The mean gap between confidence and the share right, over five bins of equal width."""
    gaps: dict[int, float] = defaultdict(float)
    for confidence, right in outcomes:
        gaps[min(int(confidence * _BINS), _BINS - 1)] += confidence - right
    return sum(map(abs, gaps.values())) / len(outcomes) if outcomes else None


def ranking(outcomes: Outcomes) -> float | None:
    """The chance that a right answer has more confidence than a wrong one (AUROC). None without both."""
    from scipy.stats import mannwhitneyu

    right, wrong = ([confidence for confidence, label in outcomes if label == side] for side in (True, False))
    if not right or not wrong:
        return None
    return float(mannwhitneyu(right, wrong, method="asymptotic").statistic) / (len(right) * len(wrong))
