"""One trace as one HTML file that needs no network."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from ledgermind.program.base.storage import write_atomically
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.support.verifying.verification import TraceStatus
from ledgermind.report.rendering import render
from ledgermind.report.view import TraceView


def write_report(
    trace: Trace,
    pages: Sequence[Page],
    out: str | os.PathLike[str],
    *,
    review: Mapping[str, str] | None = None,
    status: TraceStatus = "verified",
) -> Path:
    """Save the report.

    Args:
        pages: A page of the trace that is not among them is drawn from the text that was read on it.
        review: In place of the trace's own: the reason for each field that was not accepted, by name.
        status: What `verify` found, for a trace that comes from a file.
    """
    return write_atomically(out, report_of(trace, pages, review=review, status=status))


def report_of(
    trace: Trace,
    pages: Sequence[Page],
    *,
    review: Mapping[str, str] | None = None,
    status: TraceStatus = "verified",
) -> str:
    return render("trace.html", view=TraceView(trace, pages, review), status=status)
