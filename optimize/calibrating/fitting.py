"""Logistic regression that starts from the constants, and leaves them only as far as the labels demand."""

from collections.abc import Iterable, Sequence

import numpy as np

from ledgermind.optimize.calibrating.units import ScoredValue
from ledgermind.program.support.confidence import BIAS, CONSTANT, Features, scale_of

_SPREAD = 0.7
"""How far a weight is expected to lie from where it starts, in log-odds."""
_SPREAD_OF_BIAS = 3.0
_LEAST_SLOPE = 0.2
"""On the constant, so that two weights alone never change the order of answers."""


def fit_features(values: Iterable[ScoredValue]) -> dict[str, float]:
    return _fit([(v.features, v.right) for v in values if v.features and v.right is not None])


def fit_scale(values: Iterable[ScoredValue]) -> dict[str, float]:
    """Turns the constants into probabilities, in the same order."""
    return _fit([(scale_of(v.confidence), v.right) for v in values if v.right is not None])


def _fit(labelled: Sequence[tuple[Features, bool]]) -> dict[str, float]:
    from scipy.optimize import minimize
    from scipy.special import expit, log_expit

    if not labelled:
        return {}
    names = sorted({name for features, _ in labelled for name in features})
    table = np.array([[features.get(name, 0) for name in names] for features, _ in labelled])
    signed = table * np.array([[1 if right else -1] for _, right in labelled])
    start = np.array([float(name == CONSTANT) for name in names])
    stiffness = np.array([_SPREAD_OF_BIAS if name == BIAS else _SPREAD for name in names]) ** -2

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        margins, pull = signed @ weights, stiffness * (weights - start)
        return pull @ (weights - start) / 2 - log_expit(margins).sum(), pull - expit(-margins) @ signed

    bounds = [(_LEAST_SLOPE if name == CONSTANT else None, None) for name in names]
    found = minimize(loss, start, jac=True, bounds=bounds).x
    return {name: round(float(weight), 3) for name, weight in zip(names, found, strict=True)}
