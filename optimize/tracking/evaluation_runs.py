"""A run folder in MLflow. The folder is the record and MLflow a view, so a failure here loses nothing."""

from __future__ import annotations

import json
import math
import os
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from ledgermind.optimize.runs.folder import INFO, RunFolder
from ledgermind.optimize.runs.plots import error_curve, plot_error_curves, plot_precision
from ledgermind.optimize.runs.records import ResultRow, RunInfo, Summary
from ledgermind.optimize.tracking.store import Store, flat_metrics, key_for, logged
from ledgermind.optimize.tracking.traces import log_traces
from ledgermind.program.ledger.claims import RANK

_TABLE = "questions.json"
_COLUMNS = (
    "id",
    "question",
    "gold",
    "answer",
    "outcome",
    "correct",
    "support",
    "confidence",
    "reason",
    "error",
)
_MAX_GROUPS = 30
"""A column with more values, such as a file name, is left to `summary.json`."""


def log_run(folder: RunFolder | str | os.PathLike[str], *, experiment: str | None = None) -> str | None:
    """Log a run to MLflow, and return its id there. None, with a warning, if MLflow cannot be used.

    Logging a folder again brings its MLflow run up to date. Inside a run that you opened, it is a child.

    Args:
        experiment: By default that of your open run, else the one that you set in MLflow, else `ledgermind`.
    """
    folder = RunFolder.open(folder)
    advice = (
        "Nothing is lost. To log it later, run the same command again, "
        f"or call log_run({str(folder.path)!r}) of ledgermind.optimize."
    )
    return logged(partial(_log, folder), experiment, advice)


def _log(folder: RunFolder, store: Store) -> str:
    info, summary = folder.info, folder.summary()
    params = (
        info.model_dump(include={"model", "variant", "abstain", "min_confidence", "tools"})
        | {"program_fingerprint": info.program_fingerprint}
        | {f"model/{name}": value for name, value in info.model_options.items()}
        | {f"setting/{name}": value for name, value in info.settings.items()}
        | {f"prompt/{stage}": text for stage, text in info.prompts.items()}
    )
    # A resumed run may have more questions than before, and MLflow lets only tags change.
    tags = {"data": info.data, "data_fingerprint": info.data_fingerprint, "judge": info.judge}
    tags["folder"] = str(folder.path.resolve())
    identity = f"{info.created.isoformat()} {json.dumps(params, sort_keys=True)}"
    with store.run(folder.path.resolve().name, identity) as run_id:
        metrics = {name: value for name, value in _metrics(summary).items() if value is not None}
        # MLflow cannot delete a metric, so one that scoring again left with no value is overwritten.
        earlier = dict.fromkeys(store.client.get_run(run_id).data.metrics, math.nan)
        store.log(run_id, params=params, metrics=earlier | metrics, tags=tags)
        _log_data(store, run_id, info)
        _log_artifacts(store, run_id, folder, summary)
        log_traces(store, run_id, folder)
    return run_id


def _metrics(summary: Summary) -> dict[str, float | None]:
    metrics = flat_metrics({key_for(name): figure for name, figure in summary.metrics.items()})
    metrics |= {
        f"count/{name}": count for name, count in (summary.counts | {"pending": summary.pending}).items()
    }
    for model, share in summary.by_model.items():
        metrics |= {key_for(f"by_model/{model}/{name}"): value for name, value in share}
    for column, groups in summary.by.items():
        for value, figures in groups.items() if len(groups) <= _MAX_GROUPS else ():
            for name in figures.metrics.keys() & {"accuracy", "answered", "precision"}:
                metrics[key_for(f"by/{column}/{value}/{name}")] = figures.metrics[name].value
    return metrics


def _log_data(store: Store, run_id: str, info: RunInfo) -> None:
    """By name and fingerprint only, so that MLflow can group the runs on one data set."""
    from mlflow.entities import Dataset, DatasetInput

    dataset = Dataset(Path(info.data).name or "data", info.data_fingerprint, "code", '{"tags": {}}')
    store.client.log_inputs(run_id, [DatasetInput(dataset)])


def _log_artifacts(store: Store, run_id: str, folder: RunFolder, summary: Summary) -> None:
    with tempfile.TemporaryDirectory() as name:
        files = Path(name)
        (files / "summary.json").write_text(summary.model_dump_json(indent=1), encoding="utf-8")
        _write_table(folder.rows(), files / _TABLE)
        if curve := error_curve(folder.rows()):
            plot_error_curves({folder.path.resolve().name: curve}, files / "error.png")
        levels = {str(level): summary.metrics.get(f"precision_{level}") for level in reversed(RANK)}
        if precision := {level: figure for level, figure in levels.items() if figure and figure.n}:
            plot_precision(precision, files / "precision.png")
        store.client.log_artifacts(run_id, name)
    store.client.log_artifact(run_id, str(folder.path / INFO))
    store.log(run_id, tags={"mlflow.loggedArtifacts": [{"path": _TABLE, "type": "table"}]})


def _write_table(rows: Iterable[ResultRow], path: Path) -> None:
    """What `log_table` writes, but a row at a time, and in place of an earlier table instead of after it."""
    with path.open("w", encoding="utf-8") as file:
        file.write(f'{{"columns": {json.dumps([*_COLUMNS, "ucr", "gdr", "model_calls"])}, "data": [')
        for position, row in enumerate(rows):
            cells = [" | ".join(row.gold) if name == "gold" else getattr(row, name) for name in _COLUMNS]
            cells += [row.metrics.get("ucr"), row.metrics.get("gdr"), row.usage and row.usage.model_calls]
            file.write(f"{',' if position else ''}\n{json.dumps(cells)}")
        file.write("\n]}\n")
