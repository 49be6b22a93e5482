"""Keeps an MLflow run's traces the same as a run folder's questions."""

from __future__ import annotations

import contextvars
import hashlib
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.optimize.tracking.spans import emit, question_step
from ledgermind.optimize.tracking.store import Store
from ledgermind.program.base.retrying import retry, up_to

ATTEMPTS = 2
_BATCH = 25
_PAGE = 200
_ROW_TAG = "ledgermind.row"
"""A digest of the result. It is set last, so a trace without it was cut short."""


class TraceLostError(Exception):
    """MLflow's tracer sends in the background, and tells only its log of a failure."""


def log_traces(store: Store, run_id: str, folder: RunFolder) -> None:
    """Add the traces that are missing, and remove those of results since retried or scored again."""
    # In a context of its own, or a span that the caller has open would become every question's parent.
    retry(
        lambda _: contextvars.Context().run(_update, store, run_id, folder), up_to(ATTEMPTS, TraceLostError)
    )


def _update(store: Store, run_id: str, folder: RunFolder) -> None:
    digests = dict(_logged(store, run_id))
    present, current = set(digests.values()), set()

    def missing() -> Iterator[ResultRow]:
        for row in folder.rows():
            current.add(digest := _digest(row))
            if digest not in present:
                yield row

    rows = missing()
    while batch := list(islice(rows, _BATCH)):
        _send(store, run_id, folder, batch)
    outdated = (trace_id for trace_id, digest in digests.items() if digest not in current)
    while trace_ids := list(islice(outdated, _BATCH)):
        store.client.delete_traces(store.experiment_id, trace_ids=trace_ids)


def _digest(row: ResultRow) -> str:
    return hashlib.sha256(repr(row).encode()).hexdigest()[:32]


def _logged(store: Store, run_id: str) -> Iterator[tuple[str, str | None]]:
    """The id of each of our traces, and the digest of its result."""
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
        yield from ((info.trace_id, info.tags.get(_ROW_TAG)) for info in ours)
        if not (token := page.token):
            return


def _send(store: Store, run_id: str, folder: RunFolder, rows: Iterable[ResultRow]) -> None:
    import mlflow

    sent = []
    for row in rows:
        step = question_step(row, folder.trace(row), folder.info.created)
        place = {"experiment_id": store.experiment_id, "metadata": {"mlflow.sourceRun": run_id}}
        span = emit(step, tags=_tags(row), **place)
        if not isinstance(span, mlflow.entities.NoOpSpan):  # The caller turned tracing off, or samples.
            sent.append((row, span.trace_id))
    mlflow.flush_trace_async_logging()
    for row, trace_id in sent:
        try:
            store.client.get_trace(trace_id, display=False)
        except mlflow.MlflowException as error:
            raise TraceLostError(f"the trace of question {row.id} did not arrive") from error
        for assessment in _assessments(row):
            mlflow.log_assessment(trace_id, assessment)
        store.client.set_trace_tag(trace_id, _ROW_TAG, _digest(row))


def _tags(row: ResultRow) -> dict[str, str]:
    tags = {"question_id": row.id, "outcome": row.outcome, "support": row.support}
    return {name: text[:250] for name, text in (tags | {"reason_code": row.reason_code}).items() if text}


def _assessments(row: ResultRow) -> list[Any]:
    from mlflow.entities import Expectation, Feedback

    scores = {
        "correct": row.correct,
        "not_wrong": None if row.correct is None else row.outcome != "wrong",
        "ucr": row.metrics.get("ucr"),
        "gdr": row.metrics.get("gdr"),
        **row.scores,
    }
    given = [Feedback(name=name, value=value) for name, value in scores.items() if value is not None]
    return [*given, Expectation("gold", list(row.gold))] if row.gold else given
