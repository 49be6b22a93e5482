"""The pages of a trace, ready to be drawn."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, scaled_size
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import PageOpened
from ledgermind.program.ledger.state import State
from ledgermind.report import wording

_PIXELS = 1_600_000  # An area and not a side, so that a long receipt stays legible.
_MAX_SIDE = 8000
_JPEG_QUALITY = 72
_MOSTLY_MARGIN = 0.5
_CLOSE_UP_ASPECT = 2.6
_CLOSE_UP_LINES = 11


@dataclass(frozen=True)
class PageSheet:
    number: int
    title: str
    view: Box
    """The part of the page that is shown."""
    picture: str | None
    """A data URI, or None when the file is not at hand."""
    entries: list[Entry]
    """Those with a box on this page."""

    def around(self, box: Box, line: int) -> Box:
        """A wide window on `box` and its neighbours. `line` is the height of its print."""
        padded = box.padded(line, line // 2)
        width = max(padded.width, padded.height * _CLOSE_UP_ASPECT, line * _CLOSE_UP_LINES)
        height = max(padded.height, width / _CLOSE_UP_ASPECT)
        window = padded.padded(round(width - padded.width) // 2, round(height - padded.height) // 2)
        return window.intersection(self.view)


def sheets_of(state: State, pages: Sequence[Page]) -> dict[int, PageSheet]:
    """A page is known by its content, so that boxes are never drawn on another picture of the same name."""
    at_hand = {(page.digest, page.file_page): page for page in pages}
    return {
        number: _sheet(
            opened,
            wording.page(opened, state.pages.values()),
            at_hand.get((opened.digest, opened.file_page)),
            [entry for entry in state.entries.values() if entry.page == number and entry.box],
        )
        for number, opened in sorted(state.pages.items())
    }


def bare_sheet(page: Page) -> PageSheet:
    """A page that no trace knows."""
    return PageSheet(page.number, page.name, page.box, _jpeg(page, page.box), [])


def _sheet(opened: PageOpened, title: str, page: Page | None, entries: list[Entry]) -> PageSheet:
    if page is None:
        return PageSheet(opened.number, title, Box(0, 0, *opened.size), None, entries)
    page = page.turned(opened.turn - page.turn)
    content = Box.around([page.content_box, *(entry.box for entry in entries if entry.box)])
    view = content.intersection(page.box) if content.area < _MOSTLY_MARGIN * page.box.area else page.box
    return PageSheet(opened.number, title, view, _jpeg(page, view), entries)


def _jpeg(page: Page, view: Box) -> str:
    scale = min(1, (_PIXELS / view.area) ** 0.5, _MAX_SIDE / max(view.width, view.height))
    encoded = io.BytesIO()
    page.render(view, scaled_size(view, scale)).save(encoded, "JPEG", quality=_JPEG_QUALITY, optimize=True)
    return f"data:image/jpeg;base64,{base64.b64encode(encoded.getvalue()).decode()}"
