"""A calibration in MLflow: its figures, its weights, its plot and the program."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

from ledgermind.optimize.runs.calibration_report import CalibrationReport
from ledgermind.optimize.tracking.store import Store, flat_metrics, logged
from ledgermind.program.module import LedgerMind


def log_calibration(report: CalibrationReport, program: LedgerMind, experiment: str | None) -> str | None:
    """The id of its run. None, with a warning, if MLflow fails."""
    advice = "The calibration is not affected. To log it later, calibrate the same run again."
    return logged(partial(_log, report, program), experiment, advice)


def _log(report: CalibrationReport, program: LedgerMind, store: Store) -> str:
    stored = program.calibration.model_dump() if program.calibration else {}
    weights = {f"weight/{name.replace(': ', '/')}": weight for name, weight in stored.pop("weights").items()}
    qualities = {"before": report.before, "after": report.after}
    with store.run(f"calibrate {Path(report.run).name}", f"{report.model_dump_json()} {stored}") as run_id:
        store.log(
            run_id,
            params=stored | weights | {"by": report.by, "fit": report.fit},
            metrics=flat_metrics({"accepted": report.accepted, "error": report.error})
            | {f"{when}/calibration_error": quality.calibration_error for when, quality in qualities.items()}
            | {f"{when}/ranking": quality.ranking for when, quality in qualities.items()},
            tags={"folder": report.run, "mlflow.note.content": "\n\n".join(report.notes) or None},
        )
        with tempfile.TemporaryDirectory() as folder:
            report.plot(Path(folder, "error.png"))
            program.save(Path(folder, "program.json"))
            store.client.log_artifacts(run_id, folder)
    return run_id
