"""The way into MLflow: no telemetry, no long wait for a dead server, and no setting left changed."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ledgermind.metrics.statistics import Estimate
from ledgermind.program.base.errors import require

DEFAULT_EXPERIMENT = "ledgermind"

_DEFAULTS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_ENABLE_OTLP_EXPORTER": "false",  # Or traces go to whatever OpenTelemetry's variables name.
    "MLFLOW_ASYNC_TRACE_LOGGING_MAX_SPAN_BATCH_SIZE": "500",
    "MLFLOW_ASYNC_TRACE_LOGGING_MAX_WORKERS": "1",  # More would wait for each other's lock on SQLite.
    "MLFLOW_CONFIGURE_LOGGING": "false",
    "MLFLOW_DISABLE_AGENT_HINT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
# Left to itself, MLflow tries a dead server for four minutes.
_FIRST_CONTACT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "5"}
_WHILE_LOGGING = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2", "MLFLOW_HTTP_REQUEST_TIMEOUT": "60"}
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")
_URL_SECRETS = re.compile(r"(?<=://)[^/\s]*@|\?[^\s'\"]+")
_MAX_KEY = 250
_MAX_PARAM = 6000
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Store:
    """An experiment in the user's MLflow store."""

    client: Any
    experiment_id: str
    experiment_name: str
    callers_run: str | None
    """The run that the caller has open in this experiment."""

    @contextmanager
    def run(self, name: str, identity: str, parent: str | None = None) -> Iterator[str]:
        """The id of the run with this `identity`, which is created unless it was logged before."""
        key = hashlib.sha256(identity.encode()).hexdigest()[:32]
        found = self.client.search_runs([self.experiment_id], f"tags.`ledgermind.key` = '{key}'")
        run = (
            found[0]
            if found
            else self.client.create_run(self.experiment_id, None, {"ledgermind.key": key}, name)
        )
        run_id: str = run.info.run_id
        if parent := parent or self.callers_run:
            self.client.set_tag(run_id, "mlflow.parentRunId", parent)
        status = "FAILED"
        try:
            yield run_id
            status = "FINISHED"
        finally:
            self.client.set_terminated(run_id, status)

    def log(
        self,
        run_id: str,
        *,
        params: Mapping[str, object] = {},
        metrics: Mapping[str, float | None] = {},
        tags: Mapping[str, object] = {},
    ) -> None:
        """Log what has a value. A parameter cannot change, so what may belongs in `tags`."""
        from mlflow.entities import Metric, Param, RunTag

        now = round(time.time() * 1000)
        self.client.log_batch(
            run_id,
            metrics=[Metric(key_for(k), v, now, 0) for k, v in metrics.items() if v is not None],
            params=[Param(key_for(k), _text(v)) for k, v in params.items() if v is not None],
            tags=[RunTag(key_for(k), _text(v)) for k, v in tags.items() if v is not None],
            synchronous=True,
        )


def is_tracked(track: bool | None, experiment: str | None) -> bool:
    """From Python, nothing is logged unless the caller asks for it or uses MLflow already."""
    if track is not None:
        return track
    mlflow = sys.modules.get("mlflow")
    return bool(experiment or os.environ.get("MLFLOW_TRACKING_URI") or (mlflow and mlflow.active_run()))


def logged(log: Callable[[Store], str], experiment: str | None, advice: str) -> str | None:
    """Run `log` and return its run's id. If MLflow fails, warn with `advice`: the work itself is on disk."""
    try:
        with _one_at_a_time, _environment(_DEFAULTS):
            with _environment(_FIRST_CONTACT):
                store = _open(experiment)
            with _environment(_WHILE_LOGGING):
                return log(store)
    except Exception as error:  # noqa: BLE001 - each database, server and artifact store has errors of its own
        warnings.warn(f"Not logged to MLflow: {_cause(error)}. {advice}", stacklevel=3)
        return None


def flat_metrics(estimates: Mapping[str, Estimate], prefix: str = "") -> dict[str, float | None]:
    """Each figure under its name, and its interval and count apart, where they do not crowd a comparison."""
    flat: dict[str, float | None] = {}
    for name, estimate in estimates.items():
        flat[f"{prefix}{name}"] = estimate.value
        if estimate.value is not None:
            flat |= {f"stats/{prefix}{name}/{part}": getattr(estimate, part) for part in ("low", "high", "n")}
    return flat


def key_for(name: str) -> str:
    """`name` in the characters that MLflow allows. Names that differ stay different."""
    parts = (re.sub(r"[^\w.\- ]|^\.+|^$", "_", part) for part in name.split("/"))
    key = "/".join(parts)
    return (
        key
        if key == name and len(key) <= _MAX_KEY
        else f"{key[: _MAX_KEY - 7]}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
    )


def _open(name: str | None) -> Store:
    with warnings.catch_warnings():  # Importing MLflow adds warning filters.
        mlflow = require("mlflow", "eval")
    uri = mlflow.get_tracking_uri()
    database = _reach_database(uri) if uri.startswith(_DATABASES) else None
    client = mlflow.MlflowClient(uri)
    active = mlflow.active_run()
    # `mlflow.set_experiment` leaves its choice in MLFLOW_EXPERIMENT_ID.
    chosen_id = active.info.experiment_id if active else os.environ.get("MLFLOW_EXPERIMENT_ID")
    if chosen_id and not name:
        experiment = client.get_experiment(chosen_id)
    else:
        name = name or os.environ.get("MLFLOW_EXPERIMENT_NAME") or DEFAULT_EXPERIMENT
        experiment = client.get_experiment_by_name(name) or _create_experiment(client, name, database)
    nests = active and active.info.experiment_id == experiment.experiment_id
    return Store(client, experiment.experiment_id, experiment.name, active.info.run_id if nests else None)


def _reach_database(uri: str) -> Path | None:
    """Connect once, as MLflow would retry for minutes. Returns the file of an SQLite database."""
    import sqlalchemy

    engine = sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool)
    file = Path(engine.url.database).absolute() if engine.name == "sqlite" and engine.url.database else None
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
    engine.connect().close()
    return file


def _create_experiment(client: Any, name: str, database: Path | None) -> Any:
    from mlflow.exceptions import MlflowException

    # MLflow would put the artifacts in the working directory, wherever the database is.
    artifacts = database and (database.parent / "mlruns" / key_for(name).replace("/", "_")).as_uri()
    try:
        client.create_experiment(name, artifacts)
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":  # Another process was quicker.
            raise
    return client.get_experiment_by_name(name)


@contextmanager
def _environment(defaults: Mapping[str, str]) -> Iterator[None]:
    """MLflow takes these only from the environment. What the user has set wins."""
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


def _text(value: object) -> str:
    return (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))[:_MAX_PARAM]


def _cause(error: Exception) -> str:
    text = _URL_SECRETS.sub("", str(error).strip().partition("\n")[0]) or type(error).__name__
    if address := re.match(r"API request to (\w+://[^/\s]+)\S* failed with (?:timeout )?exception", text):
        return f"{address[1]} does not answer"
    return text[:200].rstrip(".")
