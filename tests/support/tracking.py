"""One MLflow store for all tests of a process, as creating it takes seconds. Each test has an experiment."""

import functools
import os
import tempfile
import uuid

import pytest

os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")


@functools.cache
def _folder():
    return tempfile.TemporaryDirectory(prefix="mlflow-")


@pytest.fixture
def mlflow_client(monkeypatch):
    """A client of the store that `MLFLOW_TRACKING_URI` now names. `.experiment` is the default one's name."""
    import mlflow

    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{_folder().name}/mlflow.db")
    client = mlflow.MlflowClient()
    client.experiment = f"test {uuid.uuid4().hex[:8]}"
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", client.experiment)
    return client


def runs_of(client, experiment=None):
    found = client.get_experiment_by_name(experiment or client.experiment)
    return client.search_runs([found.experiment_id], order_by=["attributes.start_time"])
