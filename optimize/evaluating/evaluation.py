"""Runs a program over a data set into a run folder, and scores it."""

from __future__ import annotations

import os
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, get_args

import dspy

from ledgermind.data.splits import fingerprint
from ledgermind.metrics.judge import Judge
from ledgermind.optimize.evaluating import grading
from ledgermind.optimize.evaluating.earlier_rows import gold_changed, paired, require_same_run
from ledgermind.optimize.evaluating.judging import judge_rows
from ledgermind.optimize.extracting.labelled import labelled_documents, task_for
from ledgermind.optimize.jobs.batch import Ending, Progress, run_batch
from ledgermind.optimize.jobs.journal import Journal, JournalLine
from ledgermind.optimize.jobs.workers import Threads, Workers, worker_count
from ledgermind.optimize.runs.folder import RESULTS, SUMMARY, RunFolder
from ledgermind.optimize.runs.questions import Questions, columns_of, described
from ledgermind.optimize.runs.records import ExtractionTask, ResultRow, Summary
from ledgermind.optimize.runs.summary import OWN_COLUMNS, summarise
from ledgermind.optimize.tracking.evaluation_runs import log_run
from ledgermind.optimize.tracking.store import is_tracked
from ledgermind.optimize.variants.catalogue import Variant, make_variant
from ledgermind.program.base.errors import BudgetExhaustedError, InputError, UnusableError
from ledgermind.program.documents.tables.rows import column_key
from ledgermind.program.extraction.declarations import Fields
from ledgermind.program.models.allowance import Allowance
from ledgermind.program.models.resolve import resolve_model

Engine = Literal["threads", "ray"]


@dataclass(frozen=True)
class Evaluation:
    folder: RunFolder
    summary: Summary
    calls: int
    """Requests that were really sent this time. Cached replies and earlier results are free."""
    cost: float | None
    """What they cost in US dollars. None if the model's price is unknown."""
    stopped: str | None = None
    """Which limit ended the run early. Run it again to go on."""
    mlflow_run: str | None = None

    @property
    def rows(self) -> list[ResultRow]:
        """All in memory. `folder.rows()` gives one at a time."""
        return list(self.folder.rows())

    @property
    def accuracy(self) -> float | None:
        return self.summary.metrics["accuracy"].value

    def __repr__(self) -> str:
        return f"Evaluation({self.folder.path}, accuracy={self.accuracy}, counts={self.summary.counts})"


def evaluate(
    program: dspy.Module,
    data: Any,
    out: str | os.PathLike[str] | None = None,
    *,
    fields: Fields | None = None,
    rules: Sequence[str] = (),
    variant: str | None = None,
    workers: int | None = None,
    max_calls: int | None = None,
    max_cost: float | None = None,
    calls_per_minute: float | None = None,
    by: str | Sequence[str] = (),
    judge: str | dspy.BaseLM | None = None,
    track: bool | None = None,
    experiment: str | None = None,
    engine: Engine = "threads",
    data_name: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Evaluation:
    """Answer and score every question. Called again with the same `out`, it does only what is left.

    A limit ends the run early, and says so in `stopped`. A model that is down, a full disk and Ctrl-C
    raise, once what is finished has been saved.

    Args:
        program: A `LedgerMind`, or any module that takes `question`, `images` and `options`.
        data: Examples, or anything that `load` takes.
        out: The run's folder. By default a temporary one, which lasts as long as the result's `folder`.
        fields: Measure the extraction of these, as for `extract`, on labelled documents. A reviewed
            extraction folder brings its own.
        rules: What must hold between the fields.
        variant: `bare`, `cot`, `react`, `paper`, or an ablation such as `no-checks`.
        workers: Questions at once. By default 8, and 1 for a built-in model.
        max_calls: Send no more requests than this, the judge's included.
        max_cost: Spend no more US dollars than this.
        calls_per_minute: For all workers together.
        by: Columns to break the figures down by.
        judge: A model that also scores open answers, as 0, 0.5 or 1.
        track: Log to MLflow. By default only with an `experiment`, `MLFLOW_TRACKING_URI` or an open run.
        engine: `ray` spreads the questions over a Ray cluster.
        data_name: What to call the data in `run.json` and MLflow.
        progress: Called whenever a question ends.
    """
    allowance = Allowance(max_calls, max_cost, calls_per_minute)
    if engine not in get_args(Engine):
        raise InputError(f"There is no engine “{engine}”. Use threads or ray.")
    task = task_for(data, fields, rules)
    questions = Questions(labelled_documents(data, task) if task else data)
    columns = checked_columns(by, questions)
    chosen = make_variant(program, variant, task)
    grader = _judge(judge, task)
    count = worker_count(workers, max_calls, built_in=chosen.built_in)
    name = data_name or (os.fspath(data) if isinstance(data, str | os.PathLike) else "")
    info = chosen.describe(data=name, data_fingerprint=fingerprint(questions), questions=len(questions))
    folder = _temporary_folder() if out is None else RunFolder(out)

    with Journal.locked(folder.path / RESULTS) as journal:
        if require_same_run(folder, info, questions):
            info = info.model_copy(update={"created": folder.info.created, "judge": folder.info.judge})
        with _workers(engine, chosen, count, allowance, calls_per_minute) as pool:
            _forget_summary(folder)
            folder.save_info(info)
            journal.drop({row.id for row in folder.rows()}.difference(e.id for e in questions))
            ending = run_batch(
                journal, questions, pool, key=lambda e: e.id, failed=grading.failed, progress=progress
            )
        if grader and not ending.stopped:
            ending = _judged(folder, grader, count, allowance)
        summary = _summarised(folder, columns, ending)
    return _concluded(folder, summary, ending, allowance, track, experiment)


def rescore(
    out: str | os.PathLike[str],
    data: Any = None,
    *,
    by: str | Sequence[str] = (),
    judge: str | dspy.BaseLM | None = None,
    workers: int | None = None,
    max_calls: int | None = None,
    max_cost: float | None = None,
    calls_per_minute: float | None = None,
    track: bool | None = None,
    experiment: str | None = None,
) -> Evaluation:
    """Score a run's saved answers and traces again. No model is called, except a `judge`.

    With `data`, its gold answers and columns replace the saved ones. The rest is as for `evaluate`.
    """
    allowance = Allowance(max_calls, max_cost, calls_per_minute)
    count = worker_count(workers, None, built_in=False)
    folder = RunFolder.open(out)
    task = folder.info.extraction
    grader = _judge(judge, task)
    questions = None if data is None else Questions(labelled_documents(data, task) if task else data)
    with Journal.locked(folder.path / RESULTS) as journal:
        columns = checked_columns(by, questions or (row.example() for row in folder.rows()))
        journal.replace(_rescored(folder, questions))
        _forget_summary(folder)
        if questions:
            changes = {"data_fingerprint": fingerprint(questions), "questions": len(questions)}
            folder.save_info(folder.info.model_copy(update=changes))
        ending = _judged(folder, grader, count, allowance) if grader else None
        summary = _summarised(folder, columns, ending)
    return _concluded(folder, summary, ending, allowance, track, experiment)


def checked_columns(by: str | Sequence[str], examples: Iterator[dspy.Example] | Questions) -> list[str]:
    wanted = [by] if isinstance(by, str) else list(by)
    if not wanted:
        return []
    known = dict.fromkeys(name for example in examples for name in columns_of(example))
    known |= dict.fromkeys(OWN_COLUMNS)
    columns = [name if name in known else column_key(name) for name in wanted]
    for column in columns:
        if column not in known:
            raise InputError(f"There is no column {column!r} to group by. Choose from: {', '.join(known)}.")
    return columns


def _workers(
    engine: Engine, variant: Variant, count: int, allowance: Allowance, calls_per_minute: float | None
) -> AbstractContextManager[Workers[dspy.Example]]:
    work = partial(grading.answered, variant)
    if engine == "ray":
        from ledgermind.optimize.jobs.cluster import Cluster

        return Cluster(work, count, allowance, calls_per_minute)
    return nullcontext(Threads(work, count, allowance))


def _rescored(folder: RunFolder, questions: Questions | None) -> Iterator[JournalLine]:
    pairs = paired(folder, questions) if questions else ((row, row.example()) for row in folder.rows())
    for saved, example in pairs:
        row = saved.model_copy(update=described(example)) if questions else saved
        if not row.error:
            row = _scored_again(folder, row, example)
            if "judge" in saved.scores and not (questions and gold_changed(saved, example)):
                row.scores["judge"] = saved.scores["judge"]
        yield row.model_dump(mode="json")


def _scored_again(folder: RunFolder, row: ResultRow, example: dspy.Example) -> ResultRow:
    """Without its trace, a row keeps the figures that came from it, unless its verdict changes."""
    try:
        trace = folder.trace(row)
    except InputError as error:
        warnings.warn(f"Only the answer of {row.id!r} is scored again. {error}", stacklevel=2)
        scored = grading.scored(row, example, None)
        return scored.model_copy(update={"metrics": row.metrics}) if scored.correct == row.correct else scored
    return grading.scored(row, example, trace)


def _judge(lm: str | dspy.BaseLM | None, task: ExtractionTask | None) -> Judge | None:
    """Resolved now, so that a wrong name is refused before any question is paid for."""
    if lm is not None and task:
        raise InputError("A judge scores open answers, not fields. Leave it out.")
    return None if lm is None else Judge(resolve_model(lm).lm)


def _judged(folder: RunFolder, judge: Judge, workers: int, allowance: Allowance) -> Ending:
    ending = judge_rows(folder, judge, workers, allowance)
    if ending.progress.failed and not ending.stopped:
        warnings.warn(
            f"The judge failed on {ending.progress.failed} answers. Run again for those.", stacklevel=3
        )
    return ending


def _forget_summary(folder: RunFolder) -> None:
    """Were this run killed, an earlier one's summary would describe other rows."""
    (folder.path / SUMMARY).unlink(missing_ok=True)


def _summarised(folder: RunFolder, by: Sequence[str], ending: Ending | None) -> Summary:
    summary = summarise(folder.rows(), by, folder.info.questions)
    try:
        folder.save_summary(summary)
    except UnusableError:
        # A disk that is full has stopped the run too, and that error says what was kept.
        if not (ending and isinstance(ending.stopped, UnusableError)):
            raise
    return summary


def _concluded(
    folder: RunFolder,
    summary: Summary,
    ending: Ending | None,
    allowance: Allowance,
    track: bool | None,
    experiment: str | None,
) -> Evaluation:
    stopped = ending.stopped if ending else None
    if stopped and not isinstance(stopped, BudgetExhaustedError):
        raise stopped
    if summary.note:
        warnings.warn(summary.note, stacklevel=3)
    run_id = log_run(folder, experiment=experiment) if is_tracked(track, experiment) else None
    return Evaluation(
        folder, summary, allowance.calls, allowance.cost, str(stopped) if stopped else None, run_id
    )


def _temporary_folder() -> RunFolder:
    folder = RunFolder(tempfile.mkdtemp(prefix="ledgermind-run-"))
    weakref.finalize(folder, shutil.rmtree, folder.path, ignore_errors=True)
    return folder
