"""`ledgermind factcheck`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.outputs import require_free
from ledgermind.cli.progress import page_progress
from ledgermind.cli.terminal import labelled, place, show, show_json
from ledgermind.program.documents.decoding import read_text

if TYPE_CHECKING:
    from ledgermind.program.factcheck.results import FactCheck

_MOST_QUOTES = 3


def run(
    text_file: Path,
    *files: str,
    pages: str | None = None,
    json: bool = False,
    report: Path | None = None,
    options: ProgramOptions = DEFAULTS,
) -> int:
    """Check a text against its sources, statement by statement. No model is asked unless you name one.

    Args:
        text_file: The text, plain or Markdown.
        files: Its sources: PDFs, images or text files.
        pages: Which pages of a PDF or TIFF to use, such as 1-3,7.
        json: Print the result as JSON.
        report: Write a web page with each statement marked, and its source beside it.
    """
    from ledgermind.factchecking import factcheck

    if report:
        require_free(report, text_file, *files)
    text = read_text(text_file)
    build = options.build if options.asks_for_model() else options.build_without_model
    check = factcheck if options == DEFAULTS else build().factcheck
    with page_progress():
        checked = check(text, list(files), pages=pages)
    if json:
        show_json(checked.to_dict())
    else:
        show(describe(checked))
    if report:
        from ledgermind.program.base.storage import write_atomically
        from ledgermind.report.statements import report_of_text

        write_atomically(report, report_of_text(checked, text_file.name))
    return 0 if checked else 1


def describe(checked: FactCheck) -> str:
    file_pages = {page.number: page.file_page for page in checked.pages}
    lines = []
    for statement in checked.statements:
        lines.append(f"{statement.status:<13} {' '.join(statement.text.split())}")
        if statement.status != "confirmed":
            lines.append(f"{'':14}{statement.reason}")
        for quote in statement.evidence[:_MOST_QUOTES] if statement.status != "unverified" else ():
            where = place(quote.origin, file_pages.get(quote.page or 0), quote.box)
            lines.append(f"{'':14}{quote.words}  ({where}){labelled(quote.labels)}")
    counts = (f"{checked.count(status)} {status}" for status in ("confirmed", "contradicted", "unverified"))
    return "\n".join([*lines, "", *checked.notes, f"{', '.join(counts)}."])
