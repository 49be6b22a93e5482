"""A run as one page that lists its questions, and opens the audit of each."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote

from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.base.threads import mapped
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.support.verifying.verification import TraceStatus, verify
from ledgermind.report import wording
from ledgermind.report.originals import first_pages, namesakes, pages_in
from ledgermind.report.rendering import render
from ledgermind.report.sheets import bare_sheet
from ledgermind.report.view import TraceView
from ledgermind.report.wording import Rating

MOST_INLINED = 100
"""An audit with its picture is about 100 kB. Past this many, each gets a file of its own."""
_PROGRESS_EVERY = 200
_MOST_THREADS = 8


@dataclass(frozen=True)
class Listed:
    number: int
    row: ResultRow
    outcome: str
    support: Rating | None
    flag: Rating | None
    """What the row cannot tell: that its trace was altered or lost, or has readings that differ."""
    link: str
    inlined: str
    """The audit's HTML, unless it has a file of its own."""


def write_run_report(
    run: RunFolder, out: str | os.PathLike[str], *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Save the page. A large run's audits go in a folder beside it: `report.html` has `report_files`."""
    out, rows, summary = Path(out), list(run.rows()), run.summary()
    folder = out.with_name(f"{out.stem}_files") if len(rows) > MOST_INLINED else None
    listed = []
    # Most of the time goes to decoding and encoding pictures, which other threads can do meanwhile.
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    for item in mapped(lambda pair: _listed(run, out, folder, *pair), enumerate(rows, 1), threads):
        listed.append(item)
        if progress and item.number % _PROGRESS_EVERY == 0:
            progress(item.number, len(rows))
    untrusted = [item for item in listed if item.flag and item.flag.tone == "bad"]
    page = render(
        "run.html",
        name=run.path.resolve().name,
        info=run.info,
        summary=summary,
        listed=listed,
        untrusted=len(untrusted),
    )
    if untrusted:
        warnings.warn(
            f"{wording.counted(len(untrusted), 'trace')} cannot be trusted, and the page says so. "
            f"Run `ledgermind verify` on {untrusted[0].row.trace}.",
            stacklevel=2,
        )
    return write_atomically(out, page)


def _listed(run: RunFolder, out: Path, folder: Path | None, number: int, row: ResultRow) -> Listed:
    outcome = "rightly_abstained" if row.outcome == "abstained" and row.correct else row.outcome
    support = None if row.support is None else wording.rating_for(row.support, row.reason_code)
    template = "question_page.html" if folder else "question.html"
    draw = partial(render, template, row=row, outcome=outcome, support=support, index=quote(out.name))
    page, flag = _audit(run, row, draw)
    if folder is None:
        return Listed(number, row, outcome, support, flag, f"#{number}", page)
    file = write_atomically(folder / f"{number}.html", page)
    return Listed(number, row, outcome, support, flag, quote(f"{folder.name}/{file.name}"), "")


def _audit(run: RunFolder, row: ResultRow, draw: Callable[..., str]) -> tuple[str, Rating | None]:
    """A baseline has no trace, and one that is lost or spoilt does not cost the page."""
    files = [Path(image) for image in row.images]

    def without_trace(notice: str | None, status: TraceStatus = "verified") -> str:
        sheets = [bare_sheet(page) for page in first_pages(files)]
        return draw(view=None, notice=notice, sheets=sheets, status=status)

    try:
        trace = run.trace(row)
        if trace is None:
            return without_trace(None), None
        status = verify(trace).status if _is_of(trace, row) else "altered"
    except InputError as error:
        return without_trace(str(error)), wording.TRACE_LOST
    try:
        view = TraceView(trace, pages_in([*files, *namesakes(trace, [run.path, Path()])], trace))
        page = draw(view=view, status=status)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        if status != "altered":
            raise
        return without_trace("It is too damaged to show.", status), wording.TRACE_ALTERED
    if status == "altered":
        return page, wording.TRACE_ALTERED
    return page, wording.DISPUTED if any(
        found.rating == wording.DISPUTED for found in view.findings
    ) else None


def _is_of(trace: Trace, row: ResultRow) -> bool:
    """A sound trace in another's place, or an edited row, is an alteration too."""
    told = trace.outcome
    return told is None or (told.answer, told.support) == (row.answer, row.support)
