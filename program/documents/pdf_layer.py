"""A PDF page's text layer, and whether it tells what the page says without a look at the pixels."""

from contextlib import closing
from typing import Any

from pypdfium2 import raw

from ledgermind.program.documents.pdf import PdfPage

_SPARSE_SHARE = 0.06
"""Of the page's area. A page of prose covers a quarter, a long legal footer a thirtieth."""
_PICTURE_SHARE = 0.15
"""More than a logo takes."""
_OUTLINE_SEGMENTS = 300
"""Fifteen letters drawn as shapes have as many."""


def sufficient_text(page: PdfPage) -> str | None:
    """The layer with the values of form fields, visible or not. Good for choosing pages, never as evidence.

    None if it is garbled, or is only a stamp or footer on a page whose print is a picture.
    """
    with page.reader.flattened(page.index) as opened, closing(opened.get_textpage()) as layer:
        text = str(layer.get_text_range())
        if sum(map(str.isalnum, text)) <= len("".join(text.split())) // 4:
            return None
        area = _area(opened.get_bbox())
        printed = sum(_area(layer.get_rect(index)) for index in range(layer.count_rects()))
        return None if printed < _SPARSE_SHARE * area and _may_show_more(opened, area) else text


def _may_show_more(page: Any, area: float) -> bool:
    pictured = segments = 0.0
    outermost = 0.0
    for part in page.get_objects():
        if not part.level:
            outermost = _area(part.get_bounds())  # The bounds of a nested object are in its holder's units.
        if part.type == raw.FPDF_PAGEOBJ_IMAGE:
            pictured += outermost
        elif part.type == raw.FPDF_PAGEOBJ_PATH:
            segments += raw.FPDFPath_CountSegments(part)
        if pictured > _PICTURE_SHARE * area or segments > _OUTLINE_SEGMENTS:
            return True
    return False


def _area(bounds: tuple[float, float, float, float]) -> float:
    left, bottom, right, top = bounds
    return abs((right - left) * (top - bottom))
