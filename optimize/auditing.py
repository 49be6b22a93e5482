"""The symmetric audit: one judge goes through the reasoning of two runs, blind to which is which."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ledgermind.metrics.audit import Auditor, Judged, reasoning_in
from ledgermind.metrics.faithfulness import GROUNDED_ABOVE
from ledgermind.metrics.statistics import Estimate, mean, share
from ledgermind.optimize.comparing.comparison import RunStanding
from ledgermind.optimize.comparing.pairing import difference, has_its_images, run_names, shared_rows
from ledgermind.optimize.jobs.batch import Progress, run_batch
from ledgermind.optimize.jobs.journal import Journal, JournalLine
from ledgermind.optimize.jobs.resuming import Fingerprinted, Identity, resumes
from ledgermind.optimize.jobs.workers import Done, Threads
from ledgermind.optimize.runs.folder import INFO, RunFolder
from ledgermind.optimize.runs.plots import plot_radar
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.base.errors import InputError, require
from ledgermind.program.base.record import Record
from ledgermind.program.base.storage import user_path, write_atomically
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.models.allowance import Allowance
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.settings import Settings
from ledgermind.program.text.question import Question
from ledgermind.program.tools.contents import Contents

if TYPE_CHECKING:
    import dspy

CLAIMS, REPORT, RADAR = "claims.jsonl", "audit.json", "radar.png"


class AuditReport(Record):
    format: int = 1
    judge: str
    questions: int
    """Those audited in both runs. All figures are on these."""
    failed: int
    """Questions that could not be audited. `claims.jsonl` says why, and the next audit tries them again."""
    runs: dict[str, RunStanding]
    """By name: `accuracy`, `gdr`, `r4r`, `ucr`, `wdg` and the number of `claims`."""


def audit(
    first: RunFolder | str | os.PathLike[str],
    second: RunFolder | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str],
    judge: str | dspy.BaseLM | None = None,
    limit: int | None = None,
    workers: int = 4,
    max_calls: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> AuditReport:
    """Audit the questions that two runs share, into `out`. An audit that was stopped goes on from there.

    Args:
        judge: A vision model, by name or as a `dspy.LM`. By default the one that `LedgerMind` would use.
        limit: Audit only the first so many questions.
    """
    if limit is not None and limit < 1:
        raise InputError(f"limit is {limit}. Give 1 or more, or leave it out.")
    out = user_path(out)
    if (out / INFO).exists():
        raise InputError(f"{out} holds a run. Give the audit a folder of its own.")
    require("matplotlib", "eval")  # Before any call is paid for.
    folders = [RunFolder.open(run) for run in (first, second)]
    for folder in folders:
        folder.require_questions("audit")
    questions = list(zip(*shared_rows(folders), strict=True))[:limit]
    model = resolve_model(judge)
    runs = (f"{folder.info.created} {folder.info.program_fingerprint}" for folder in folders)
    stamp = {"audit": hashlib.sha256(" ".join([model.name, *runs]).encode()).hexdigest()[:16]}
    work = Threads(partial(_audit_question, Auditor(model), folders, stamp), workers, Allowance(max_calls))

    with Journal.locked(out / CLAIMS) as journal:
        resumes(journal, "audit", _identity(stamp), lambda: _identity(_first_result(journal)))
        ending = run_batch(
            journal,
            questions,
            work,
            key=lambda rows: rows[0].id,
            failed=lambda rows, error: Done({"id": rows[0].id, **stamp, "error": str(error)}),
            progress=progress,
        )
        if ending.stopped:
            raise ending.stopped
        report = _report(model.name, run_names(folders), questions, journal)
        write_atomically(out / REPORT, report.model_dump_json(indent=1))
        plot_radar({name: _axes(run) for name, run in report.runs.items()}, out / RADAR)
    return report


def _identity(line: JournalLine) -> Identity:
    return {"other runs, or another judge": Fingerprinted(line.get("audit", ""))}


def _first_result(journal: Journal) -> JournalLine:
    return next((line for line in journal.lines() if not line.get("error")), {})


def _audit_question(
    auditor: Auditor, folders: Sequence[RunFolder], stamp: dict[str, str], rows: Sequence[ResultRow]
) -> Done:
    if not has_its_images(rows[0]):
        raise InputError("Its images have changed or gone since the run, or were never files. Put them back.")
    traces = [folder.trace(row) for folder, row in zip(folders, rows, strict=True)]
    options = Question(text="", options=rows[0].options).lettered
    question = "\n".join([rows[0].question, *(f"{letter}. {text}" for letter, text in options.items())])
    pages = _pages(rows[0], question)
    judged = [
        auditor(question, pages, reasoning_in(trace) if trace else _baseline_reasoning(row), row.answer)
        for row, trace in zip(rows, traces, strict=True)
    ]
    return Done({"id": rows[0].id, **stamp, "runs": [side.model_dump(mode="json") for side in judged]})


def _pages(row: ResultRow, question: str) -> list[Page]:
    """The same for both runs. Of a long document, those that best fit the question."""
    files = (load_pages(Path(image)) for image in row.images)
    return [page for pages in files for page in Contents(pages).best(question, Settings().max_pages_shown)]


def _baseline_reasoning(row: ResultRow) -> str:
    return row.reasoning or (row.reply if row.reply != row.answer else None) or ""


def _report(
    judge: str, names: list[str], questions: Sequence[Sequence[ResultRow]], journal: Journal
) -> AuditReport:
    lines = {line["id"]: line for line in journal.lines()}
    values = [
        [_values(row, Judged.model_validate(side)) for row, side in zip(rows, line["runs"], strict=True)]
        for rows in questions
        if "runs" in (line := lines[rows[0].id])
    ]
    if not values:
        raise InputError(f"No question could be audited. {lines[questions[0][0].id]['error']}")
    before, after = (
        {name: _estimate(name, [v[side][name] for v in values]) for name in values[0][0]} for side in (0, 1)
    )
    differences = {
        name: difference([(a[name], b[name]) for a, b in values], before[name], after[name])
        for name in before
    }
    return AuditReport(
        judge=judge,
        questions=len(values),
        failed=len(questions) - len(values),
        runs={
            names[0]: RunStanding(metrics=before, differences={}),
            names[1]: RunStanding(metrics=after, differences=differences),
        },
    )


def _values(row: ResultRow, judged: Judged) -> dict[str, float | None]:
    grounded = None if judged.gdr is None else judged.gdr > GROUNDED_ABOVE
    return {
        "accuracy": row.correct,
        "gdr": judged.gdr,
        "r4r": grounded if row.outcome == "right" else None,
        "ucr": judged.ucr,
        "wdg": grounded if row.outcome == "wrong" else None,
        "claims": len(judged.claims),
    }


def _estimate(name: str, values: list[float | None]) -> Estimate:
    if name == "claims":
        return mean(values, lowest=0)
    is_share = all(value in (None, 0, 1) for value in values)
    return (
        share(None if value is None else bool(value) for value in values) if is_share else mean(values, 0, 1)
    )


def _axes(run: RunStanding) -> dict[str, float | None]:
    """Further out is better on every one."""
    value = {name: estimate.value for name, estimate in run.metrics.items()}
    inverted = {
        f"1 − {name.upper()}": None if (v := value[name]) is None else 1 - v for name in ("ucr", "wdg")
    }
    return {"Accuracy": value["accuracy"], "GDR": value["gdr"], "R4R": value["r4r"], **inverted}
