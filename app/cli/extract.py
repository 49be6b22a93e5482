"""`ledgermind extract`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ledgermind.cli.eval import LimitOptions
from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.progress import ProgressDisplay
from ledgermind.cli.terminal import note, show
from ledgermind.program.base.errors import LedgerMindError

_NO_LIMITS = LimitOptions()


def run(
    *files: str,
    out: Path,
    field: list[str] | None = None,
    schema: Path | None = None,
    rule: list[str] | None = None,
    pages: str | None = None,
    limits: LimitOptions = _NO_LIMITS,
    shared: ProgramOptions = DEFAULTS,
) -> int:
    """Extract fields from many documents, and set the doubtful ones aside.

    ledgermind extract scans/ --field company --field date:date --field total:money --out runs/scans

    Args:
        files: Images, PDFs or folders of them. Each file is one document.
        out: The folder for accepted.csv and review.csv. The same command again goes on where it stopped.
        field: NAME[:TYPE[:DESCRIPTION]]. Repeat it for each. TYPE is text, name, money, number, integer,
            date, time, email, url, phone, identifier, boolean or choices (EUR|USD). Add ? if it is optional.
        schema: A JSON Schema file with the fields. It may have a list of rows.
        rule: What must hold, such as "subtotal + tax = total". Repeat it for each.
        pages: Which pages of each PDF or TIFF to use, such as 1-3,7.
    """
    from ledgermind.optimize.extracting.extraction import extract_files, find_documents
    from ledgermind.optimize.extracting.sheets import ACCEPTED, REVIEW
    from ledgermind.program.extraction.declarations import read_fields
    from ledgermind.program.extraction.rules import read_rules
    from ledgermind.report.page import write_report

    # Bad input is refused before the model is announced or loaded.
    fields = read_fields([*([schema] if schema else []), *(field or [])])
    read_rules(rule or (), fields)
    documents = find_documents(files, outside=out)
    options: dict[str, Any] = {"rules": rule or (), "pages": pages, "report": write_report, **asdict(limits)}
    with ProgressDisplay() as display:
        try:
            tally = extract_files(shared.build(), documents, fields, out, progress=display, **options)
        except (KeyboardInterrupt, LedgerMindError):
            if display.last and display.last.finished:
                note(f"{display.last.finished} documents are kept in {out}. Run the same command to go on.")
            raise

    done = tally.documents
    show(f"Documents: {done['accepted']} accepted, {done['review']} to review, {done['failed']} failed")
    show(f"Fields:    {tally.accepted_fields} in {out / ACCEPTED}, {tally.review_fields} in {out / REVIEW}")
    if tally.first_error:
        note(f"Failed files are in {REVIEW}, and the same command tries them again. {tally.first_error}")
    return 0
