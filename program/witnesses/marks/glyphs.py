"""Where the characters of a word are. OCR gives only a loose box for the whole of it."""

import unicodedata
from itertools import accumulate

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.marks.sheet import Sheet, centre, cut, parts

_NARROW, _BROAD = set(".,:;'|!iIjlft()[]/"), set("mwMW%@")


def glyphs(sheet: Sheet, box: Box, cell: Box | None = None) -> list[Box]:
    """The shapes in a word's box from left to right. Pieces above one another are one, as in "i" and ":"."""
    window = box.padded(round(0.6 * box.height), round(0.25 * box.height))
    window = window.intersection(cell or window)
    found: list[Box] = []
    for piece in sorted(parts(cut(sheet.ink, window))[1]):
        is_rule = piece.height == window.height or piece.width == window.width
        piece = piece.moved(window.x0, window.y0)
        x, y = centre(piece)
        if is_rule or piece.area < 4 or not (box.x0 - 2 <= x <= box.x1 + 2 and box.y0 <= y <= box.y1):
            continue
        if found and min(found[-1].x1, piece.x1) - piece.x0 > 0.6 * min(found[-1].width, piece.width):
            piece = Box.around([found.pop(), piece])
        found.append(piece)
    return found


def is_wide(character: str) -> bool:
    """Whether it fills a square, as Chinese does."""
    return unicodedata.east_asian_width(character) in "WF"


def boundaries(text: str) -> list[float]:
    """Where each character starts and the last ends, as shares of the text's width in a usual font."""
    ends = list(accumulate(map(_width, text)))
    return [0, *(end / ends[-1] for end in ends)]


def _width(character: str) -> float:
    if is_wide(character) or character in _BROAD or unicodedata.category(character) == "So":
        return 1.7
    return 0.55 if character in _NARROW else 1.2 if character.isupper() else 1
