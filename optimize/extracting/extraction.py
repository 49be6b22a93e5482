"""Extracts the same fields from many documents into a folder, and goes on where it stopped."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Protocol

from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.optimize.extracting.inputs import Input, Location, add_copies, find_documents, take_in
from ledgermind.optimize.extracting.job import EXTRACTION, INFO, REPORTS, Job
from ledgermind.optimize.extracting.sheets import Tally, take_answers, write_sheets
from ledgermind.optimize.jobs.batch import Progress, run_batch
from ledgermind.optimize.jobs.journal import Journal, JournalLine, writing
from ledgermind.optimize.jobs.resuming import OtherJobError, resumes
from ledgermind.optimize.jobs.workers import Done, Threads, worker_count
from ledgermind.optimize.runs.folder import RESULTS, TRACES
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.optimize.runs.summary import note_on
from ledgermind.optimize.variants.catalogue import Variant, make_variant
from ledgermind.program.base.errors import InputError, LedgerMindError
from ledgermind.program.base.storage import user_path, write_atomically
from ledgermind.program.base.stored import FIRST_VERSION
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.extraction.declarations import Fields, model_in
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.models.allowance import Allowance
from ledgermind.program.module import LedgerMind

EARLIER = "earlier"
_NO_RESULT: JournalLine = {"accepted": False, "trace": None, "report": None, "error": None}


class Report(Protocol):
    def __call__(
        self, trace: Trace, pages: Sequence[Page], out: Path, *, review: Mapping[str, str]
    ) -> object:
        """Write a document's web page. `review` has the reason for each field that is not accepted."""


def extract_files(
    program: LedgerMind,
    files: Location | Iterable[Location],
    fields: Fields,
    out: Location,
    *,
    rules: Sequence[str] = (),
    pages: str | None = None,
    key: str | Sequence[str] = (),
    redo: bool = False,
    workers: int | None = None,
    max_calls: int | None = None,
    max_cost: float | None = None,
    calls_per_minute: float | None = None,
    report: Report | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Tally:
    """Write accepted.csv, review.csv and documents.csv. Called again, it does only what is left.

    A limit, a model that is down and Ctrl-C raise, once the sheets hold what is finished.

    Args:
        files: Documents, and folders to search for them. Each file is one document.
        key: Fields that tell documents apart. One with the same values as an earlier one goes to review.
        redo: If `out` was made with another model, prompts or fields, start over. Corrections still apply.
        report: Writes the web page of a document that needs review.
    """
    folder = user_path(out)
    task = ExtractionTask.of(fields, rules, pages)
    key = checked_key(key, task)
    paths = find_documents(files, outside=folder)
    variant = make_variant(program)
    job = _describe(program, variant, task, key)
    work = _Work(program, job, model_in(fields) or job.fields, folder, report)
    allowance = Allowance(max_calls, max_cost, calls_per_minute)
    threads = Threads(work.do, worker_count(workers, max_calls, built_in=variant.built_in), allowance)

    with Journal.locked(folder / RESULTS) as journal:
        _claim(journal, job, redo)
        own, copies = take_in(journal, paths)
        ending = run_batch(
            journal, own, threads, key=lambda item: str(item.path), failed=work.failed, progress=progress
        )
        add_copies(journal, copies)
        extracted = ExtractionFolder(folder)
        tally = write_sheets(extracted)
    lines = (file.line for file in extracted.files.values())
    if note := note_on({line.get("version", FIRST_VERSION) for line in lines if not line["error"]}):
        warnings.warn(note, stacklevel=2)
    if ending.stopped:
        raise ending.stopped
    return tally


def checked_key(key: str | Sequence[str], task: ExtractionTask) -> tuple[str, ...]:
    names = tuple(dict.fromkeys([key] if isinstance(key, str) else key))
    single = [field.name for field in task.fields if not field.columns]
    if unknown := [name for name in names if name not in single]:
        raise InputError(f"The key “{unknown[0]}” is no single field. Choose from: {', '.join(single)}.")
    return names


def _claim(journal: Journal, job: Job, redo: bool) -> None:
    """Make the folder this job's, once what was typed into its sheets is safe."""
    folder = journal.path.parent
    info = folder / INFO
    stored = (lambda: EXTRACTION.open(info, Job).as_resumed_by(job).identity()) if info.exists() else None
    try:
        goes_on = resumes(journal, "extraction", job.identity(), stored)
    except OtherJobError as error:
        if not redo:
            raise InputError(f"{error} Or add --redo to extract again and keep the corrections.") from error
        goes_on = False
    if stored:
        take_answers(ExtractionFolder(folder))
    if not goes_on and any(not line.get("error") for line in journal.lines()):
        _put_away(folder)
    write_atomically(info, job.model_dump_json(indent=1))


def _put_away(folder: Path) -> None:
    """Results were paid for, and the new model may turn out to be a typing error."""
    kept = next(path for n in count(1) if not (path := folder / EARLIER / str(n)).exists())
    write_atomically(kept / INFO, (folder / INFO).read_bytes())
    with writing(kept):
        for name in (RESULTS, TRACES, REPORTS):
            if (folder / name).exists():
                (folder / name).rename(kept / name)


@dataclass(frozen=True)
class _Work:
    program: LedgerMind
    job: Job
    fields: Fields
    """The job's, or the model that they came from, with its validators."""
    folder: Path
    report: Report | None

    def do(self, item: Input) -> Done:
        if item.path.is_symlink():
            raise InputError(f"{item.path} is a link that leads to no file. Mend it or remove it.")
        pages = load_pages(item.path, pages=self.job.pages, limits=self.program.settings.limits)
        extraction = self.program.extract(pages, self.fields, rules=self.job.rules)
        line = item.line() | _NO_RESULT | extraction.to_dict()
        line |= {"digest": pages[0].digest, "version": self.program.version}
        line["trace"] = f"{TRACES}/{line['name']}.json"
        if self.report and not extraction.accepted:
            line["report"] = f"{REPORTS}/{line['name']}.html"
            self.report(extraction.trace, pages, self.folder / line["report"], review=extraction.review)
        return Done(line, {line["trace"]: extraction.trace.to_json()})

    def failed(self, item: Input, error: LedgerMindError) -> Done:
        return Done(item.line() | _NO_RESULT | {"error": str(error)})


def _describe(program: LedgerMind, variant: Variant, task: ExtractionTask, key: tuple[str, ...]) -> Job:
    info = variant.describe(data="", data_fingerprint="", questions=0)
    return Job(
        **dict(task),
        model=info.model,
        model_options=info.model_options,
        prompts_or_settings=info.program_fingerprint,
        abstain=program.abstain,
        calibration=program.calibration.min_confidence if program.calibration else None,
        key=key,
    )
