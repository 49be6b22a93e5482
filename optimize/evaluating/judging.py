"""Adds a judge model's score to the rows of a run."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ledgermind.optimize.evaluating.grading import words_of
from ledgermind.optimize.jobs.batch import Ending, run_batch
from ledgermind.optimize.jobs.journal import Journal, JournalLine
from ledgermind.optimize.jobs.workers import Done, Threads
from ledgermind.optimize.runs.folder import RESULTS, RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.models.allowance import Allowance
from ledgermind.program.models.resolve import resolve_model

if TYPE_CHECKING:
    from ledgermind.metrics.judge import Judge


def judge_rows(folder: RunFolder, judge: Judge, workers: int, allowance: Allowance) -> Ending:
    """Score the rows that this judge has not. One that it fails on keeps its answer, and has no score.

    The caller holds the folder's lock.
    """
    results = Journal(folder.path / RESULTS)
    name = resolve_model(judge.lm).name
    if folder.info.judge != name:
        results.replace(_with_score(line, None) for line in results.lines())
        folder.save_info(folder.info.model_copy(update={"judge": name}))
    waiting = [row for row in folder.rows() if row.correct is not None and "judge" not in row.scores]
    grades = Journal(folder.path / ".grades.jsonl")
    grades.replace(())  # What a killed run left here may be another judge's. Its replies are cached anyway.
    ending = run_batch(
        grades,
        waiting,
        Threads(partial(_graded, judge), workers, allowance),
        key=lambda row: row.id,
        failed=lambda row, error: Done({"id": row.id, "error": str(error)}),
    )
    scores = {line["id"]: line.get("score") for line in grades.lines()}
    results.replace(
        _with_score(line, scores[line["id"]]) if line["id"] in scores else line for line in results.lines()
    )
    grades.path.unlink()
    return ending


def _graded(judge: Judge, row: ResultRow) -> Done:
    return Done({"id": row.id, "score": judge(row.example(), words_of(row))})


def _with_score(line: JournalLine, score: float | None) -> JournalLine:
    others = {name: value for name, value in line["scores"].items() if name != "judge"}
    return line | {"scores": others if score is None else others | {"judge": score}}
