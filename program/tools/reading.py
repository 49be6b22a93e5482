"""The text of a page, or of a zoomed region of it, as rows."""

from collections.abc import Callable

from pydantic import ValidationError

from ledgermind.program.documents.page import Page
from ledgermind.program.geometry import Box
from ledgermind.program.ledger.outputs import Row, TextRead, ToolFailure
from ledgermind.program.record import Record
from ledgermind.program.tools.cache import JsonCache
from ledgermind.program.tools.crop import crop
from ledgermind.program.tools.legibility import Legibility, legibility
from ledgermind.program.tools.ocr import OcrEngine, RapidOcr
from ledgermind.program.tools.rows import group_rows
from ledgermind.program.tools.scanning import read_image, scan

_VERSION = 0
_cache = JsonCache("ocr")


class _Reading(Record):
    turn: float
    rows: tuple[Row, ...]
    legibility: Legibility


def read_page(page: Page, engine: OcrEngine | None = None) -> tuple[Page, TextRead]:
    """The page turned upright, and its rows in pixels of that upright page."""
    reader = engine or RapidOcr()

    def read() -> _Reading:
        lines = scan(page, page.content_box, reader)
        rows = group_rows([line for line in lines if line.confidence >= 0.5])
        return _Reading(turn=page.turn, rows=rows, legibility=legibility(page.survey(), lines))

    reading = _cached(page, reader, "page", read)
    return page, TextRead(
        page=page.number, origin=page.name, rows=reading.rows, legibility=reading.legibility
    )


def read_region(page: Page, box: Box, zoom: float, engine: OcrEngine | None = None) -> TextRead | ToolFailure:
    """The rows in `box` of an upright page, read again at `zoom`. Their boxes are in pixels of the page."""
    reader = engine or RapidOcr()
    cut = crop(page, box, zoom)
    if isinstance(cut, ToolFailure):
        return cut

    def read() -> _Reading:
        lines = read_image(cut.image, cut.region, reader)
        rows = group_rows([line for line in lines if line.confidence >= 0.5])
        return _Reading(turn=page.turn, rows=rows, legibility=legibility(cut.image, lines))

    reading = _cached(page, reader, f"{cut.region} {cut.zoom}", read)
    return TextRead(
        page=page.number,
        origin=page.name,
        rows=reading.rows,
        legibility=reading.legibility,
        region=cut.region,
        zoom=cut.zoom,
    )


def _cached(page: Page, engine: OcrEngine, what: str, read: Callable[[], _Reading]) -> _Reading:
    key = f"{_VERSION} {engine.name} {page.digest} {page.file_page} {page.turn} {what}"
    try:
        return _Reading.model_validate_json(_cache.get(key) or "")
    except ValidationError:
        reading = read()
    _cache.put(key, reading.model_dump_json())
    return reading
