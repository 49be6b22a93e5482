"""One trace as one HTML file that needs no network."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from ledgermind.program.base.storage import write_atomically
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.trace import Trace
from ledgermind.report.rendering import render
from ledgermind.report.view import TraceView


def write_report(
    trace: Trace,
    pages: Sequence[Page],
    out: str | os.PathLike[str],
    *,
    review: Mapping[str, str] | None = None,
    altered: bool = False,
) -> Path:
    """Save the report.

    Args:
        pages: A page of the trace that is not among them is drawn from the text that was read on it.
        review: For an extraction, the reason for each field, cell or table that was not accepted, by name.
        altered: Warn that the trace failed verification.
    """
    return write_atomically(out, report_of(trace, pages, review=review, altered=altered))


def report_of(
    trace: Trace, pages: Sequence[Page], *, review: Mapping[str, str] | None = None, altered: bool = False
) -> str:
    return render("trace.html", view=TraceView(trace, pages, review), altered=altered)
