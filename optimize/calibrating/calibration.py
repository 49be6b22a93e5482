"""Turns a scored run into a program that abstains enough to keep its error rate under a bound."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

from ledgermind.metrics.statistics import Estimate, wilson
from ledgermind.optimize.calibrating.choosing import Scoring, choose, outcomes, scorings
from ledgermind.optimize.calibrating.cut_off import RISK, cut_offs, growth_needed
from ledgermind.optimize.calibrating.quality import calibration_error, ranking
from ledgermind.optimize.calibrating.rebuilding import program_of
from ledgermind.optimize.calibrating.units import By, Unit, labelled_units
from ledgermind.optimize.runs.calibration_report import CalibrationReport, Quality
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.plots import CutOffPoint
from ledgermind.optimize.tracking.calibration_runs import log_calibration
from ledgermind.optimize.tracking.store import is_tracked
from ledgermind.program.base.errors import InputError
from ledgermind.program.configuration import Calibration
from ledgermind.program.module import LedgerMind

_RATES = [step / 200 for step in range(1, 200)]


@dataclass(frozen=True)
class Calibrated:
    program: LedgerMind
    """With the fit and the cut-off. Save it, and load it wherever the same model is used."""
    min_confidence: float
    accepted: Estimate
    """The share that is still answered, of the questions, fields or documents that it was picked on."""
    error: Estimate
    """The share of those that was wrong."""
    report: CalibrationReport
    run_id: str | None = None
    """In MLflow."""


def calibrate(
    run_dir: str | os.PathLike[str],
    max_error: float,
    *,
    program: LedgerMind | None = None,
    by: By = "answer",
    fit: bool = True,
    track: bool | None = None,
    experiment: str | None = None,
) -> Calibrated:
    """Fit `confidence`, and pick the cut-off that keeps the error under `max_error` with 90% confidence.

    No model is called. The run's questions must be like those to come, and not those compiled on.

    Args:
        run_dir: A folder written by `evaluate`, of questions or documents with gold answers.
        program: The program that was run. Needed only if it has demos, which a run does not record.
        by: `answer`, or for an extraction `field`, bounds the share of wrong values. `document` bounds that
            of accepted documents with any wrong one. Questions with the same images are one document.
        fit: False keeps the run's own confidence, and spends every label on the cut-off.
        track: Log to MLflow. By default only with an `experiment`, `MLFLOW_TRACKING_URI` or an open run.
    """
    if not 0 < max_error < 1:
        raise InputError(f"The error rate is {max_error}. Give a share between 0 and 1, such as 0.05.")
    if by not in ("answer", "field", "document"):
        raise InputError(f"Cannot calibrate by {by!r}. Use answer, field or document.")
    folder = RunFolder.open(run_dir)
    if by != "document":
        by = "field" if folder.info.extraction else "answer"
    units = labelled_units(folder, by)
    calibrated = program_of(folder, program)
    obstacle = _why_no_fit(folder, units)
    found = scorings(units) if fit and not obstacle else [Scoring("none", {}, units)]
    if not (chosen := choose(found, max_error)):
        raise InputError(_why_none(found, max_error, by))
    scoring, cut_off = chosen
    versions = (row.version for row in folder.rows() if row.trace and not row.error)
    other_version = next((version for version in versions if version != calibrated.version), None)
    calibrated.calibration = Calibration(
        min_confidence=cut_off.min_confidence,
        max_error=max_error,
        model=folder.info.model,
        program=folder.info.program_fingerprint,
        version=other_version,
        weights=scoring.weights or _own_weights(folder),
    )
    outdated = "The run is from another version of the checker or the prompts, so the bound may not hold now."
    report = CalibrationReport(
        run=str(folder.path.resolve()),
        by=by,
        max_error=max_error,
        fit=scoring.fit,
        min_confidence=cut_off.min_confidence,
        accepted=wilson(cut_off.accepted, len(scoring.units)),
        error=wilson(cut_off.wrong, cut_off.accepted),
        before=_quality(scoring.units, {}),
        after=_quality(scoring.units, scoring.weights),
        notes=tuple(filter(None, [obstacle if fit else None, other_version and outdated])),
    )
    run_id = log_calibration(report, calibrated, experiment) if is_tracked(track, experiment) else None
    return Calibrated(calibrated, report.min_confidence, report.accepted, report.error, report, run_id)


def _why_no_fit(folder: RunFolder, units: Sequence[Unit]) -> str | None:
    if folder.info.min_confidence:
        # A new order could let through answers of a kind that the run held back, and so never labelled.
        return "The run had a cut-off already, so its confidence is kept. To fit anew, run eval without one."
    if any(value.features is None for unit in units for value in unit.values):
        return "The run has no traces to fit confidence to."
    return None


def _own_weights(folder: RunFolder) -> dict[str, float]:
    traces = filter(None, map(folder.trace, folder.rows()))
    return next((trace.started.weights for trace in traces), {})


def _quality(units: Sequence[Unit], weights: dict[str, float]) -> Quality:
    pairs = outcomes(units, weights)
    curve = (
        CutOffPoint(
            confidence=point.min_confidence,
            answered=point.accepted / len(units),
            error=wilson(point.wrong, point.accepted),
        )
        for point in cut_offs(pairs)
    )
    return Quality(calibration_error=calibration_error(pairs), ranking=ranking(pairs), curve=tuple(curve))


def _why_none(found: Sequence[Scoring], max_error: float, by: By) -> str:
    candidates, labelled = found[-1].candidates, len(found[-1].units)
    if not candidates:
        return f"No {by} in this run was accepted, so there is nothing to calibrate. Try a stronger model."
    steps = []
    if len(found) > 1 and choose(found[-1:], max_error):
        steps.append("With --no-fit, which spends every label on the cut-off, they can.")
    for rate in _RATES:
        if rate > max_error and (chosen := choose(found, rate)):
            share = chosen[1].accepted / len(chosen[0].units)
            steps.append(f"They support --max-error {rate:g}, accepting {share:.0%}.")
            break
    factors = (growth_needed(scoring.candidates, max_error, RISK / len(found)) for scoring in found)
    if factor := min(filter(None, factors), default=None):
        more, noun = math.ceil(labelled * (factor - 1)), "question" if by == "answer" else by
        steps.append(f"About {more} more labelled {noun}s like these would do for {100 * max_error:g}%.")
    else:
        steps.append("More labels like these would not help: compile the program, or use a stronger model.")
    return (
        f"These labels cannot show an error rate under {100 * max_error:g}% at any cut-off "
        f"({candidates[-1].wrong} of {candidates[-1].accepted} {by}s are wrong). {' '.join(steps)}"
    )
