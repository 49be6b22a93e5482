"""What calibrating a run found."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Literal

from ledgermind.metrics.statistics import Estimate
from ledgermind.optimize.runs.plots import CutOffPoint, plot_error_curves
from ledgermind.program.base.record import Record

FitKind = Literal["features", "scale", "none"]


class Quality(Record):
    """Of one confidence, on the rows that the cut-off was picked on."""

    calibration_error: float | None
    ranking: float | None
    curve: tuple[CutOffPoint, ...]


class CalibrationReport(Record):
    run: str
    by: str
    max_error: float
    fit: FitKind
    """`features` are fitted on other images than the figures are from. `scale` keeps the order."""
    min_confidence: float
    accepted: Estimate
    error: Estimate
    before: Quality
    after: Quality
    notes: tuple[str, ...] = ()

    def plot(self, path: str | os.PathLike[str]) -> Path:
        """Error against the share answered, with the cut-off and its bound."""
        curves = {"as run": self.before.curve} | (
            {"fitted": self.after.curve} if self.fit == "features" else {}
        )
        return plot_error_curves(curves, path, chosen=(self.accepted.value or 0, self.max_error))
