"""The evidence as small pictures, for a client that can look at it."""

import io
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from PIL import ImageDraw

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, map_box, scaled_size
from ledgermind.program.structure.passages import PrintedLabel
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.page_text import read_page
from ledgermind.serve.replies import Placed, Served

MOST_CROPS = 4
_MAX_SIDE = 1200
_LINES_AROUND = 2
_OUTLINE = "#0b6fd0"


def crops_of(reply: Served, ocr: OcrEngine | None) -> Iterator[tuple[Page, bytes]]:
    """A JPEG for each of the first pages with evidence, which is outlined with its labels."""
    boxes: defaultdict[int, list[Box]] = defaultdict(list)
    for placed in reply.evidence:
        parts: list[Placed | PrintedLabel] = [placed, *placed.labels]
        for part in parts:
            if part.page and part.box:
                boxes[part.page].append(part.box)
    pages = {page.number: page for page in reply.pages}
    for number in islice(boxes, MOST_CROPS):
        yield pages[number], _crop(_upright(pages[number], reply, ocr), boxes[number])


def _upright(page: Page, reply: Served, ocr: OcrEngine | None) -> Page:
    """Boxes are in pixels of the upright page. Only a check leaves no word of how that was turned."""
    if reply.trace:
        return page.turned(reply.trace.state.pages[page.number].turn - page.turn)
    return page if reply.checked is not None else read_page(page, ocr)[0]


def _crop(page: Page, boxes: list[Box]) -> bytes:
    """As wide as the print, since a value's label may stand far to its side."""
    margin = _LINES_AROUND * max(min(box.height for box in boxes), 8)
    band = Box.around(boxes).padded(margin, margin)
    content = Box.around([page.content_box, band])
    window = Box(content.x0, band.y0, content.x1, band.y1).intersection(page.box)
    image = page.render(window, scaled_size(window, min(1, _MAX_SIDE / max(window.width, window.height))))
    for box in boxes:
        drawn = map_box(
            box.moved(-window.x0, -window.y0), (window.width, window.height), Box(0, 0, *image.size)
        )
        ImageDraw.Draw(image).rectangle(drawn.padded(3, 3), outline=_OUTLINE, width=2)
    encoded = io.BytesIO()
    image.save(encoded, "JPEG", quality=85)
    return encoded.getvalue()
