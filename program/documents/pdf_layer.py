"""A PDF page's text layer, and whether it tells what the page says without a look at the pixels."""

from contextlib import closing
from itertools import accumulate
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
        is_sparse = printed < _SPARSE_SHARE * area
        return None if is_sparse and (_is_pictured(opened) or _has_outlines(opened)) else text


def has_large_picture(page: PdfPage) -> bool:
    """Which may hold print that the layer lacks."""
    with page.reader.opened(page.index) as opened:
        return _is_pictured(opened)


def _is_pictured(page: Any) -> bool:
    pictured = outermost = 0.0
    for part in page.get_objects():
        if not part.level:
            outermost = _area(part.get_bounds())  # The bounds of a nested object are in its holder's units.
        if part.type == raw.FPDF_PAGEOBJ_IMAGE:
            pictured += outermost
    return pictured > _PICTURE_SHARE * _area(page.get_bbox())


def _has_outlines(page: Any) -> bool:
    segments = accumulate(map(raw.FPDFPath_CountSegments, page.get_objects([raw.FPDF_PAGEOBJ_PATH])))
    return any(count > _OUTLINE_SEGMENTS for count in segments)


def _area(bounds: tuple[float, float, float, float]) -> float:
    left, bottom, right, top = bounds
    return abs((right - left) * (top - bottom))
