"""Which confidence is kept, and at which cut-off.

A fit of the features is made on half the images and tested on the others. As that halves the labels for
the cut-off, the constants' order is tested too, on all of them: no label chose that order. The two tests
share the risk, so either result may be taken.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import dspy

from ledgermind.data.splits import groups_by_image, split_by_image
from ledgermind.optimize.calibrating.cut_off import RISK, CutOff, cut_offs, fewest_needed, loosest_safe
from ledgermind.optimize.calibrating.fitting import fit_features, fit_scale
from ledgermind.optimize.calibrating.units import ScoredValue, Unit
from ledgermind.optimize.runs.calibration_report import FitKind

FEWEST_TO_FIT = 60
"""Units that a cut-off could accept."""
_ABOUT = 0.9


@dataclass(frozen=True)
class Scoring:
    """A confidence, with the units on which a cut-off for it may be picked."""

    fit: FitKind
    weights: dict[str, float]
    units: Sequence[Unit]

    @cached_property
    def candidates(self) -> list[CutOff]:
        return cut_offs(outcomes(self.units, self.weights))


def outcomes(units: Iterable[Unit], weights: dict[str, float]) -> list[tuple[float, bool]]:
    return [(unit.confidence(weights), unit.right) for unit in units if unit.is_acceptable]


def scorings(units: Sequence[Unit]) -> list[Scoring]:
    """The fit of the features, if the run is large enough, and then the constants on a fitted scale."""
    scaled = Scoring("scale", fit_scale(_values(units)), units)
    if sum(unit.is_acceptable for unit in units) < FEWEST_TO_FIT or not (halves := _halves(units)):
        return [scaled]
    seen, unseen = halves
    weights = fit_features(_values(seen))
    return [Scoring("features", weights, unseen), scaled] if weights else [scaled]


def choose(found: Sequence[Scoring], max_error: float) -> tuple[Scoring, CutOff] | None:
    """The first whose safe cut-off accepts about as much as any. One with too few units is not tested."""
    *fits, last = found
    enough = 2 * fewest_needed(max_error, RISK)
    tested = [*(fit for fit in fits if fit.candidates and fit.candidates[-1].accepted >= enough), last]
    safe = [
        (cut_off.accepted / len(scoring.units), scoring, cut_off)
        for scoring in tested
        if (cut_off := loosest_safe(scoring.candidates, max_error, RISK / len(tested)))
    ]
    most = max((share for share, *_ in safe), default=0)
    return next(((scoring, cut_off) for share, scoring, cut_off in safe if share >= _ABOUT * most), None)


def _values(units: Iterable[Unit]) -> list[ScoredValue]:
    return [value for unit in units for value in unit.values]


def _halves(units: Sequence[Unit]) -> list[list[Unit]] | None:
    """None if one image ties them all together."""
    examples = [
        dspy.Example(unit=unit, question=number, images=[image.encode() for image in unit.images])
        for number, unit in enumerate(units)
    ]
    if len(groups_by_image(examples)) < 2:
        return None
    return [[example.unit for example in half] for half in split_by_image(examples)]
