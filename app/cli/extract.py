"""`ledgermind extract`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import Any

from ledgermind.cli.eval import NO_LIMITS, LimitOptions
from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.progress import ProgressDisplay
from ledgermind.cli.tally import show_tally
from ledgermind.cli.terminal import note
from ledgermind.program.base.errors import InputError, LedgerMindError


def run(
    *files: str,
    out: Path,
    field: list[str] | None = None,
    schema: Path | None = None,
    rule: list[str] | None = None,
    pages: str | None = None,
    key: list[str] | None = None,
    redo: bool = False,
    limits: LimitOptions = NO_LIMITS,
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
        key: A field that tells documents apart. Repeat it for each. A second with the same goes to review.
        redo: If --out was made with another model, prompts or fields, start over. Corrections still apply.
    """
    from ledgermind.optimize.extracting.extraction import checked_key, extract_files
    from ledgermind.optimize.extracting.inputs import find_documents
    from ledgermind.optimize.runs.records import ExtractionTask
    from ledgermind.program.extraction.declarations import labels_in
    from ledgermind.report.page import write_report

    # Bad input is refused before the model is announced or loaded.
    task = ExtractionTask.of([*([schema] if schema else []), *(field or [])], rule or (), pages)
    names = labels_in(task.fields)
    if unknown := [name for name, _ in shared.labels() if name not in names]:
        raise InputError(f"--label names “{unknown[0]}”, which is no field. Choose from: {', '.join(names)}.")
    options: dict[str, Any] = {**dict(task), "key": checked_key(key or (), task), "redo": redo}
    options |= {"out": out, "report": write_report, **asdict(limits)}
    documents = find_documents(files, outside=out)
    with ProgressDisplay() as display:
        try:
            tally = extract_files(shared.build(), documents, progress=display, **options)
        except (KeyboardInterrupt, LedgerMindError):
            if display.last and display.last.finished:
                note(f"{display.last.finished} documents are kept in {out}. Run the same command to go on.")
            raise

    show_tally(tally, out)
    return 0
