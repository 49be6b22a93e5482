"""Keeps an MLflow run's traces the same as a run folder's questions.

MLflow's tracing API goes through a tracer that is global, and the caller's to set up. These traces are
already complete, so they go straight to the store, as MLflow's own exporter sends them.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.optimize.tracking.spans import SpanDraft, question_step, spans
from ledgermind.optimize.tracking.store import Store

_BATCH = 25
_PAGE = 200
_PREVIEW = 1000
_SPANS_LOCATION = "mlflow.trace.spansLocation"


def log_traces(store: Store, run_id: str, folder: RunFolder) -> None:
    """Add the traces that are missing, and remove those of results since retried or scored again."""
    is_whole = dict(_logged(store, run_id))
    _delete(store, (trace_id for trace_id, whole in is_whole.items() if not whole))
    outdated = {trace_id for trace_id, whole in is_whole.items() if whole}

    def missing() -> Iterator[tuple[str, ResultRow]]:
        for row in folder.rows():
            trace_id = f"tr-{hashlib.sha256(f'{run_id} {row!r}'.encode()).hexdigest()[:32]}"
            if trace_id not in outdated:
                yield trace_id, row
            outdated.discard(trace_id)

    rows = missing()
    while batch := dict(islice(rows, _BATCH)):
        _send(store, run_id, folder, batch)
    _delete(store, iter(outdated))


def _delete(store: Store, trace_ids: Iterator[str]) -> None:
    while batch := list(islice(trace_ids, _BATCH)):
        store.client.delete_traces(store.experiment_id, trace_ids=batch)


def _logged(store: Store, run_id: str) -> Iterator[tuple[str, bool]]:
    """The id of each of our traces, and whether its spans arrived: an outage may have come between."""
    token = None
    while True:
        page = store.client.search_traces(
            locations=[store.experiment_id],
            run_id=run_id,
            include_spans=False,
            max_results=_PAGE,
            page_token=token,
        )
        ours = (trace.info for trace in page if "question_id" in trace.info.tags)
        yield from ((info.trace_id, _SPANS_LOCATION in info.tags) for info in ours)
        if not (token := page.token):
            return


def _send(store: Store, run_id: str, folder: RunFolder, batch: dict[str, ResultRow]) -> None:
    from mlflow.entities import TraceData
    from mlflow.tracing.client import TracingClient

    client = TracingClient(store.client.tracking_uri)
    roots = {name: question_step(row, folder.trace(row), folder.info.created) for name, row in batch.items()}
    by_trace = {name: spans(root, name) for name, root in roots.items()}
    infos = [client.start_trace(_info(store, run_id, name, row, roots[name])) for name, row in batch.items()]
    if not store.client.tracking_uri.startswith("databricks"):
        with suppress(NotImplementedError):
            client.log_spans(store.experiment_id, [span for own in by_trace.values() for span in own])
            return
    for info in infos:  # This store keeps spans as artifacts.
        client._upload_trace_data(info, TraceData(by_trace[info.trace_id]))
        client.set_trace_tag(info.trace_id, _SPANS_LOCATION, "ARTIFACT_REPO")


def _info(store: Store, run_id: str, trace_id: str, row: ResultRow, root: SpanDraft) -> Any:
    from mlflow.entities import TraceInfo, TraceLocation, TraceState

    tags = {
        "question_id": row.id,
        "outcome": row.outcome,
        "support": row.support,
        "reason_code": row.reason_code,
    }
    metadata = {"mlflow.sourceRun": run_id, "mlflow.trace_schema.version": "3"}
    if row.usage:
        metadata["mlflow.trace.tokenUsage"] = json.dumps({"total_tokens": row.usage.tokens})
    if row.usage and row.usage.cost:
        metadata["mlflow.trace.cost"] = json.dumps({"total_cost": row.usage.cost})
    return TraceInfo(
        trace_id=trace_id,
        trace_location=TraceLocation.from_experiment_id(store.experiment_id),
        request_time=round(root.start.timestamp() * 1000),
        execution_duration=round(root.seconds * 1000),
        state=TraceState.ERROR if row.error else TraceState.OK,
        # MLflow pairs two runs' traces by this, and many images get the same question.
        request_preview=f"{row.id}: {row.question}"[:_PREVIEW],
        response_preview=(row.error or row.answer or f"Abstained. {row.reason}")[:_PREVIEW],
        trace_metadata=metadata,
        tags={"mlflow.traceName": root.name} | {name: text[:250] for name, text in tags.items() if text},
        assessments=_assessments(row, trace_id),
    )


def _assessments(row: ResultRow, trace_id: str) -> list[Any]:
    from mlflow.entities import Expectation, Feedback

    scores = {
        "correct": row.correct,
        "not_wrong": None if row.correct is None else row.outcome != "wrong",
        "ucr": row.metrics.get("ucr"),
        "gdr": row.metrics.get("gdr"),
        **row.scores,
    }
    given = [Feedback(name=k, value=v, trace_id=trace_id) for k, v in scores.items() if v is not None]
    return [*given, Expectation("gold", list(row.gold), trace_id=trace_id)] if row.gold else given
