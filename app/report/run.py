"""A run as one page that lists its questions, and opens the audit of each."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote

from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.base.threads import mapped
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
    for item in _in_parallel(partial(_listed, run, out, folder), rows):
        listed.append(item)
        if progress and item.number % _PROGRESS_EVERY == 0:
            progress(item.number, len(rows))
    page = render(
        "run.html",
        name=run.path.resolve().name,
        info=run.info,
        summary=summary,
        listed=listed,
        outcomes=Counter(item.outcome for item in listed),
        supports=Counter(item.support.title for item in listed if item.support),
    )
    return write_atomically(out, page)


def _in_parallel(work: Callable[[int, ResultRow], Listed], rows: list[ResultRow]) -> Iterator[Listed]:
    """Most of the time goes to decoding and encoding pictures, which other threads can do meanwhile."""
    return mapped(lambda pair: work(*pair), enumerate(rows, 1), min(os.cpu_count() or 1, _MOST_THREADS))


def _listed(run: RunFolder, out: Path, folder: Path | None, number: int, row: ResultRow) -> Listed:
    outcome = "rightly_abstained" if row.outcome == "abstained" and row.correct else row.outcome
    support = None if row.support is None else wording.rating_for(row.support, row.reason_code)
    values = {"row": row, "outcome": outcome, "support": support, **_audit(run, row)}
    if folder is None:
        return Listed(number, row, outcome, support, f"#{number}", render("question.html", **values))
    page = render("question_page.html", index=quote(out.name), **values)
    file = write_atomically(folder / f"{number}.html", page)
    return Listed(number, row, outcome, support, quote(f"{folder.name}/{file.name}"), "")


def _audit(run: RunFolder, row: ResultRow) -> dict[str, object]:
    """A baseline has no trace, and one lost trace does not cost the page."""
    files = [Path(image) for image in row.images]
    try:
        trace, notice = run.trace(row), None
        if trace:
            return {
                "view": TraceView(trace, pages_in([*files, *namesakes(trace, [run.path, Path()])], trace))
            }
    except InputError as error:
        notice = str(error)
    return {"view": None, "notice": notice, "sheets": [bare_sheet(page) for page in first_pages(files)]}
