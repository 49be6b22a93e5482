"""The report, as a notebook shows a result."""

from contextlib import suppress
from html import escape
from pathlib import Path

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.trace import Trace
from ledgermind.report.originals import pages_in
from ledgermind.report.page import report_of

_SANDBOX = "allow-scripts allow-popups allow-popups-to-escape-sandbox"
_FRAME = "width: 100%; height: 640px; border: 1px solid #8884; border-radius: 8px; resize: vertical"


def notebook_view(trace: Trace, images: object) -> str:
    """The report in a frame of its own, which neither takes the notebook's styles nor can reach into it."""
    page = escape(report_of(trace, _pages(trace, images)))
    return (
        f'<iframe title="LedgerMind report" sandbox="{_SANDBOX}" style="{_FRAME}" srcdoc="{page}"></iframe>'
    )


def _pages(trace: Trace, images: object) -> list[Page]:
    """Showing a result downloads nothing, and outlives its files: the page then says what is missing."""
    pages: list[Page] = []
    for image in images if isinstance(images, list | tuple) else [images]:
        address = getattr(image, "url", image)
        if isinstance(address, Path) or (
            isinstance(address, str) and not address.lower().startswith("data:")
        ):
            pages += pages_in([user_path(address)], trace)
        else:
            with suppress(InputError):
                pages += load_pages([image])
    return pages
