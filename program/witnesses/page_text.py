"""The text of a page, or of a zoomed region of it, as rows."""

import threading
import warnings
from collections.abc import Callable
from contextlib import suppress

from pydantic import ValidationError

from ledgermind.program.base.cache import JsonCache
from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.documents.page import Page, scaled_size
from ledgermind.program.documents.regions import plan_crop
from ledgermind.program.ledger.outputs import TextRead, ToolFailure
from ledgermind.program.structure.grouping import group_rows
from ledgermind.program.structure.readings import Line, TextRow
from ledgermind.program.witnesses.marks.witness import Marks
from ledgermind.program.witnesses.ocr.engine import OcrEngine, RapidOcr
from ledgermind.program.witnesses.ocr.legibility import Legibility, lacks_script, legibility, without_noise
from ledgermind.program.witnesses.ocr.orientation import needed_turn
from ledgermind.program.witnesses.ocr.scanning import Ocr, read_image
from ledgermind.program.witnesses.pdf_text import layer_words, with_text_layer

_VERSION = 4
"""Raise it with any change to what a page reads as, or old results will come from the cache."""

_cache = JsonCache("ocr")
_default_engine = RapidOcr()
# Threads that want the same page wait for the first, and then find it cached.
_locks = [threading.Lock() for _ in range(64)]


class _Reading(Record):
    turn: float
    rows: tuple[TextRow, ...]
    legibility: Legibility
    lacks_script: bool = False


def read_page(page: Page, engine: OcrEngine | None = None) -> tuple[Page, TextRead]:
    """The page turned upright, and its rows in pixels of that upright page."""
    reader = engine or _default_engine
    reading = _cached(page, reader, "page", lambda: _read_upright(page, reader))
    if reading.lacks_script and engine is None:
        warnings.warn(
            f"OCR cannot read much of {page.name}. If it is in another script, name its language, as in "
            "--ocr-language ru (in Python, ocr=Tesseract('ru')).",
            stacklevel=1,
        )
    upright = page if reading.turn == page.turn else page.turned(reading.turn - page.turn)
    rows = _marked(upright, reader, "page", reading)
    return upright, TextRead(page=page.number, origin=page.name, rows=rows, legibility=reading.legibility)


def read_region(page: Page, box: Box, zoom: float, engine: OcrEngine | None = None) -> TextRead | ToolFailure:
    """The rows in `box` of an upright page, read again at `zoom`. Their boxes are in pixels of the page."""
    reader = engine or _default_engine
    plan = plan_crop(page, box, zoom)
    if isinstance(plan, ToolFailure):
        return plan
    region, zoom = plan

    def read() -> _Reading:
        image = page.render(region, scaled_size(region, zoom))
        lines = read_image(image, region, reader)
        return _Reading(
            turn=page.turn, rows=group_rows(without_noise(lines)), legibility=legibility(image, lines)
        )

    what = f"{list(region)} {float(zoom)}"
    reading = _cached(page, reader, what, read)
    return TextRead(
        page=page.number,
        origin=page.name,
        rows=_marked(page, reader, what, reading, region),
        legibility=reading.legibility,
        region=region,
        zoom=zoom,
    )


def _read_upright(page: Page, engine: OcrEngine) -> _Reading:
    lines = _read_lines(page, engine)
    if turn := needed_turn(page.survey(page.content_box), lines):
        page = page.turned(turn)
        lines = _read_lines(page, engine)
    survey = page.survey(page.content_box)
    return _Reading(
        turn=page.turn,
        rows=group_rows(without_noise(lines)),
        legibility=legibility(survey, lines),
        lacks_script=lacks_script(survey, lines),
    )


def _read_lines(page: Page, engine: OcrEngine) -> list[Line]:
    lines, words = Ocr(engine).read(page), layer_words(page)
    if not words:
        return lines
    return with_text_layer(lines, words, legibility(page.survey(page.content_box), lines) == "clear")


def _marked(
    page: Page, engine: OcrEngine, what: str, reading: _Reading, region: Box | None = None
) -> tuple[TextRow, ...]:
    """Cached apart from OCR's reading, which is dear and outlives a change to the marks."""
    marks = Marks(reading.rows, region)
    return _cached(
        page, engine, f"{what} {marks.name}", lambda: reading.model_copy(update={"rows": marks.read(page)})
    ).rows


def _cached(page: Page, engine: OcrEngine, what: str, read: Callable[[], _Reading]) -> _Reading:
    key = f"{_VERSION} {engine.name} {page.digest} {page.file_page} {page.turn} {what}"
    with _locks[hash(key) % len(_locks)]:
        with suppress(ValidationError):
            return _Reading.model_validate_json(_cache.get(key) or "")
        reading = read()
        _cache.put(key, reading.model_dump_json())
        return reading
