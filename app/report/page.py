"""One trace as one HTML file that needs no network."""

import os
from collections.abc import Sequence
from pathlib import Path

from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.storage import write_atomically
from ledgermind.report.rendering import render
from ledgermind.report.view import TraceView


def write_report(trace: Trace, pages: Sequence[Page], out: str | os.PathLike[str]) -> Path:
    """Save the report. A page of the trace that is not among `pages` is drawn from the text read on it."""
    return write_atomically(out, report_html(trace, pages))


def report_html(trace: Trace, pages: Sequence[Page]) -> str:
    return render("trace.html", view=TraceView(trace, pages))
