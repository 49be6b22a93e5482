"""Finds footnote marks and raised cents that OCR has read as the end of a word."""

import re

import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.marks.glyphs import glyphs
from ledgermind.program.witnesses.marks.sheet import Rows, Sheet, Spot, cut

_SUPERSCRIPT = str.maketrans("0123456789()abcdefghijklmnoprstuvwxyz", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ")
_PLAIN = {raised: plain for plain, raised in _SUPERSCRIPT.items()} | {ord("ª"): ord("a")}
_MARK = re.compile(r"0[0-9]|[1-9][0-9]{0,2}(,[0-9]{1,2})*\)?|[a-z]\)?|\(([0-9]{1,2}|[a-z])\)")
"""Not the "th" of a date, which means the same raised or not."""
_FADED = 90
"""In grey levels. Print so faint loses parts of its characters."""
_SMALL = ".,:;'’\"”-*°"
"""Too small to be counted among the shapes of a word."""


def with_raised_marks(sheet: Sheet, rows: Rows) -> Rows:
    return [_in_row(sheet, row) for row in rows]


def _in_row(sheet: Sheet, row: list[Spot]) -> list[Spot]:
    marked: list[Spot] = []
    for spot in row:
        if marked and (joined := _with_loose_mark(sheet, marked[-1], spot)):
            marked[-1] = joined
        else:
            marked.append(_with_mark(sheet, spot))
    return marked


def _with_loose_mark(sheet: Sheet, word: Spot, mark: Spot) -> Spot | None:
    """The two as one word, if the second is a mark that OCR has parted from the first."""
    if (
        not _MARK.fullmatch(mark.text)
        or not word.text[-1].isalnum()
        or word.word.frame != mark.word.frame
        or mark.box.x0 - word.box.x1 > 0.4 * word.box.height
    ):
        return None
    both = Spot(word.word, Box.around([word.box, mark.box]))
    both = both.changed(text=word.text + mark.text, box=Box.around([word.word.box, mark.word.box]))
    joined = _with_mark(sheet, both)
    return joined if joined.text == word.text + mark.text.translate(_SUPERSCRIPT) else None


def _with_mark(sheet: Sheet, spot: Spot) -> Spot:
    # OCR may have seen only the first digit of a mark as raised.
    plain = spot.text.translate(_PLAIN)
    text = plain.rstrip(_SMALL)
    if len(text) < 2 or text[-1] == text[-1].translate(_SUPERSCRIPT):
        return spot
    shapes = glyphs(sheet, spot.box)
    tallest = max((shape.height for shape in shapes), default=0)
    shapes = [shape for shape in shapes if shape.height > 0.33 * tallest]
    count = _raised_at_end(shapes)
    if not count or tallest < 0.35 * spot.box.height or sheet.is_inverted(spot.box):
        return spot
    if not _stands_clear(sheet, shapes[:-count], Box.around(shapes[-count:])):
        return spot
    start = _mark_start(text, shapes[:-count], shapes[-count:])
    if not start or not _MARK.fullmatch(text[start:]):
        return spot
    # The arm of a "y" or an "r" may break off, but it stays level with the letter before it.
    if text[start - 1 :].isalpha() and shapes[-count].y0 > shapes[-count - 1].y0 - 2:
        return spot
    return spot.changed(text=text[:start] + plain[start:].translate(_SUPERSCRIPT))


def _raised_at_end(shapes: list[Box]) -> int:
    """How many of the last shapes are smaller than those before, and stand well above their baseline."""
    for count in range(min(len(shapes) - 1, 5), 0, -1):
        body, marks = shapes[:-count], shapes[-count:]
        baseline = min(shape.y1 for shape in body[-4:])
        height = baseline - min(shape.y0 for shape in body[-8:])
        if all(
            mark.y1 < baseline - 0.27 * height
            and mark.y0 < baseline - 0.92 * height
            and 0.38 * height < mark.height < 0.95 * height
            and mark.y1 > baseline - height
            and mark.x0 - before.x1 < 0.7 * height
            for before, mark in zip(shapes[-count - 1 :], marks, strict=False)
        ):
            return count
    return 0


def _stands_clear(sheet: Sheet, body: list[Box], mark: Box) -> bool:
    """Whether there is bare paper under the mark. A character whose foot has faded leaves a trace."""
    last = body[-1]
    below = Box(mark.x0 + mark.width // 4, mark.y1 + 2, mark.x1 + 1, max(last.y1, mark.y1 + 4))
    ink, paper = np.quantile(cut(sheet.grey, Box.around([*body, mark]).padded(2, 2)), (0.03, 0.8))
    trace = np.quantile(cut(sheet.grey, below), 0.04)
    is_firm = cut(sheet.grey, mark).min() < (ink + paper) / 2 and paper - ink > _FADED
    return bool(is_firm and paper - trace < 0.15 * (paper - ink))


def _mark_start(text: str, body: list[Box], marks: list[Box]) -> int | None:
    """OCR may have dropped the mark, and then the 6 of 84.6 must not be raised in its place."""
    places = [index for index, character in enumerate(text) if character not in _SMALL]
    if len(places) == len(body) + len(marks):
        return places[len(body)]
    # Letters that touch cannot be counted, but digits after them can only be the mark.
    after_letters = re.fullmatch(r"\D*[^\W\d]{2}\W?([0-9]{1,2})", text)
    return after_letters.start(1) if after_letters and len(after_letters[1]) == len(marks) else None
