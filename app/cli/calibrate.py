"""`ledgermind calibrate`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ledgermind.cli.outputs import require_free
from ledgermind.cli.terminal import note, show

if TYPE_CHECKING:
    from ledgermind.optimize.runs.calibration_report import CalibrationReport

_FITS = {
    "features": "fitted on half the images. The figures are from the other half",
    "scale": "scaled to these labels, in the same order. A fit of its own needs more labels, or answers less",
    "none": "as in the run",
}


def run(
    run_dir: Path,
    *,
    max_error: float,
    out: Path,
    program: Path | None = None,
    by: Literal["answer", "field", "document"] = "answer",
    no_fit: bool = False,
    plot: Path | None = None,
    experiment: str | None = None,
    no_track: bool = False,
) -> None:
    """Fit confidence, and pick its cut-off for an error rate. No model is called.

    ledgermind calibrate runs/dev --max-error 0.05 --out calibrated.json

    Args:
        run_dir: A folder written by eval, on labelled questions or documents that were not used to compile.
        max_error: The share of given answers that may be wrong, with 90% confidence.
        out: The program file to write. Use it with --program.
        program: The program that was run. Needed only if it has demos.
        by: An extraction's answers are its fields. document bounds the share of accepted documents with
            any wrong field.
        no_fit: Keep the run's own confidence, and spend every label on the cut-off.
        plot: Draw error against the share answered, as .png, .svg or .pdf.
        experiment: The MLflow experiment.
        no_track: Log nothing to MLflow.
    """
    from ledgermind.optimize.calibrating.calibration import calibrate
    from ledgermind.optimize.runs.plots import check_plot_path
    from ledgermind.program.module import LedgerMind

    require_free(out)
    if plot:
        check_plot_path(plot)
        require_free(plot)
    found = calibrate(
        run_dir,
        max_error,
        program=LedgerMind().load(program) if program else None,
        by=by,
        fit=not no_fit,
        track=not no_track,
        experiment=experiment,
    )
    found.program.save(out)
    show("\n".join(_describe(found.report)))
    show(f"Wrote {out}. Use it with --program and the same model.")
    if plot:
        show(f"Wrote {found.report.plot(plot)}.")
    if found.run_id:
        note(f"Logged to MLflow as run {found.run_id}.")


def _describe(report: CalibrationReport) -> Iterator[str]:
    accepted, error, before, after = report.accepted, report.error, report.before, report.after
    yield f"Confidence: {_FITS[report.fit]}."
    if report.fit == "features":
        yield f"Calibration error: {before.calibration_error:.3f} before, {after.calibration_error:.3f} now"
        if after.ranking is not None:
            yield f"Right ranked above wrong: {before.ranking:.1%} before, {after.ranking:.1%} now"
    given = "Answered" if report.by == "answer" else f"{report.by.capitalize()}s accepted"
    yield f"Cut-off: confidence {report.min_confidence:g} or more"
    yield f"{given}: {accepted.value:.1%} ({error.n} of {accepted.n})"
    bound = f"at most {100 * report.max_error:g}% with 90% confidence"
    yield f"Wrong among those: {error.value:.1%} here, and {bound}"
    yield from report.notes
