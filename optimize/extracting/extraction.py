"""Extracts the same fields from many documents into a folder, and goes on where it stopped."""

from __future__ import annotations

import hashlib
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

from pydantic import JsonValue

from ledgermind.data.images import IMAGE_SUFFIXES
from ledgermind.optimize.extracting.sheets import Tally, write_sheets
from ledgermind.optimize.jobs.batch import Progress, run_batch
from ledgermind.optimize.jobs.journal import Journal, JournalLine
from ledgermind.optimize.jobs.resuming import Identity, resumes
from ledgermind.optimize.jobs.workers import Done, Threads, worker_count
from ledgermind.optimize.runs.folder import RESULTS, TRACES
from ledgermind.optimize.runs.summary import note_on
from ledgermind.optimize.variants.catalogue import Variant, make_variant
from ledgermind.program.base.digests import digest_of
from ledgermind.program.base.errors import InputError, LedgerMindError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.base.stored import FIRST_VERSION, FileKind, Stored
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.extraction.declarations import Fields, read_fields
from ledgermind.program.extraction.rules import read_rules
from ledgermind.program.extraction.schema import Field
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.models.allowance import Allowance
from ledgermind.program.module import LedgerMind

EXTRACTION = FileKind(
    "ledgermind-extraction", "an extraction's job", "Use another --out; nothing was changed."
)
INFO, REPORTS = "extraction.json", "reports"

Location = str | os.PathLike[str]


class Report(Protocol):
    def __call__(
        self, trace: Trace, pages: Sequence[Page], out: Path, *, review: Mapping[str, str]
    ) -> object:
        """Write a document's web page. `review` has the reason for each field that is not accepted."""


class Job(Stored):
    """What a folder's results were made with. Only the same job may add to them."""

    kind: Literal["ledgermind-extraction"] = "ledgermind-extraction"
    format: int = EXTRACTION.format
    fields: tuple[Field, ...]
    rules: tuple[str, ...]
    pages: str | None
    model: str
    model_options: dict[str, JsonValue]
    prompts_or_settings: str
    abstain: bool
    calibration: float | None


def extract_files(
    program: LedgerMind,
    files: Location | Iterable[Location],
    fields: Fields,
    out: Location,
    *,
    rules: Sequence[str] = (),
    pages: str | None = None,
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
        report: Writes the web page of a document that needs review.
    """
    folder = Path(out).expanduser()
    wanted = read_fields(fields)
    checked = tuple(rule.text for rule in read_rules(rules, wanted))
    load_pages(None, pages=pages)  # A bad range would otherwise fail every file in turn.
    documents = find_documents(files, outside=folder)
    variant = make_variant(program)
    job = _describe(program, variant, wanted, checked, pages)
    work = _Work(program, job, folder, report)
    allowance = Allowance(max_calls, max_cost, calls_per_minute)
    threads = Threads(work.do, worker_count(workers, max_calls, built_in=variant.built_in), allowance)

    with Journal.locked(folder / RESULTS) as journal:
        stored = (
            (lambda: _identity(EXTRACTION.open(folder / INFO, Job))) if (folder / INFO).exists() else None
        )
        resumes(journal, "extraction", _identity(job), stored)
        write_atomically(folder / INFO, job.model_dump_json(indent=1))
        given = set(map(str, documents))
        journal.drop({line["id"] for line in journal.lines() if _is_outdated(line, given)})
        ending = run_batch(journal, documents, threads, key=str, failed=work.failed, progress=progress)
        tally = write_sheets(folder, wanted, journal.lines())
        versions = {line.get("version", FIRST_VERSION) for line in journal.lines() if not line.get("error")}
    if note := note_on(versions):
        warnings.warn(note, stacklevel=2)
    if ending.stopped:
        raise ending.stopped
    return tally


def find_documents(files: Location | Iterable[Location], outside: Path) -> list[Path]:
    """Each file once, in the order given. Hidden files, and the folder for the results, are passed over."""
    found: dict[Path, None] = {}
    for given in [files] if isinstance(files, str | os.PathLike) else files:
        path = Path(os.path.expanduser(given))  # noqa: PTH111 - Path.expanduser raises on "~draft.png".
        if not os.fspath(given) or not path.exists():
            raise InputError(f"“{given}” does not exist. Give images, PDFs or a folder of them.")
        found |= dict.fromkeys(_documents_in(path, outside) if path.is_dir() else [path.resolve()])
    if not found:
        raise InputError("No document is named. Give images, PDFs or a folder of them.")
    return list(found)


def _documents_in(folder: Path, outside: Path) -> Iterator[Path]:
    root, results = folder.resolve(), outside.resolve()
    visible = [
        path
        for path in sorted(root.rglob("*"))
        if not any(part.startswith(".") for part in path.relative_to(root).parts)
        and not path.is_dir()
        and not (results != root and results.is_relative_to(root) and path.is_relative_to(results))
    ]
    others = [path for path in visible if path.suffix.lower() not in IMAGE_SUFFIXES]
    if len(others) == len(visible):
        raise InputError(f"{folder} holds no image or PDF. Give a folder that does.")
    if others:
        warnings.warn(
            f"Left out of {folder} as no image or PDF: {len(others)} in all, such as {others[0].name}.",
            stacklevel=2,
        )
    return (path for path in visible if path.suffix.lower() in IMAGE_SUFFIXES)


@dataclass(frozen=True)
class _Work:
    program: LedgerMind
    job: Job
    folder: Path
    report: Report | None

    def do(self, path: Path) -> Done:
        pages = load_pages(path, pages=self.job.pages, limits=self.program.settings.limits)
        extraction = self.program.extract(pages, self.job.fields, rules=self.job.rules)
        line = (
            _line(path) | extraction.to_dict() | {"digest": pages[0].digest, "version": self.program.version}
        )
        line["trace"] = f"{TRACES}/{line['name']}.json"
        if self.report and not extraction.accepted:
            line["report"] = f"{REPORTS}/{line['name']}.html"
            self.report(extraction.trace, pages, self.folder / line["report"], review=extraction.review)
        return Done(line, {line["trace"]: extraction.trace.to_json()})

    def failed(self, path: Path, error: LedgerMindError) -> Done:
        return Done(_line(path) | {"error": str(error)})


def _line(path: Path) -> JournalLine:
    """The name is safe as a file's name, and differs for namesakes in other folders."""
    stem = re.sub(r"[^\w-]+", "-", path.stem).strip("-")[:40] or "document"
    name = f"{stem}-{hashlib.sha256(os.fsencode(path)).hexdigest()[:10]}"
    return {"id": str(path), "name": name, "accepted": False, "trace": None, "report": None, "error": None}


def _is_outdated(line: JournalLine, given: set[str]) -> bool:
    """A file that has changed since, or one that failed and is no longer asked for."""
    if line.get("error"):
        return line["id"] not in given
    with suppress(InputError):
        return line["id"] in given and digest_of(line["id"]) != line["digest"]
    return True


def _describe(
    program: LedgerMind,
    variant: Variant,
    fields: tuple[Field, ...],
    rules: tuple[str, ...],
    pages: str | None,
) -> Job:
    info = variant.describe(data="", data_fingerprint="", questions=0)
    return Job(
        fields=fields,
        rules=rules,
        pages=pages,
        model=info.model,
        model_options=info.model_options,
        prompts_or_settings=info.program_fingerprint,
        abstain=program.abstain,
        calibration=program.calibration.min_confidence if program.calibration else None,
    )


def _identity(job: Job) -> Identity:
    return {name.replace("_", " "): value for name, value in job}
