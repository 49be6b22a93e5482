"""Finds words with a line drawn through them."""

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.marks.sheet import Rows, Sheet, Spot, block, cut, opened, parts
from ledgermind.program.witnesses.pixels import Pixels

_SLOPES = sorted(np.linspace(-0.16, 0.16, 33).tolist(), key=abs)
_UNBROKEN = 0.97
_SMALL_PRINT = 18
"""The height of a word's box, in pixels of the page."""
_OVERSHOOT = 1.2
"""In line heights. A line that runs on further than this from the words is a rule, or a chart's."""


def with_strikes(sheet: Sheet, rows: Rows) -> Rows:
    numbers, strokes = parts(opened(cv2.dilate(sheet.drawn, block(1, 3)), sheet.span(0.5), 1))

    def struck_in(row: list[Spot]) -> set[Spot]:
        crossed: dict[int, list[Spot]] = {}
        for spot in row:
            if number := _stroke_through(sheet, numbers, spot):
                crossed.setdefault(number, []).append(spot)
        return {
            spot
            for number, spots in crossed.items()
            if _is_a_strike(strokes[number - 1], spots, row)
            for spot in spots
        }

    return [
        [spot.changed(text=f"~~{spot.text}~~") if spot in struck else spot for spot in row]
        for row, struck in zip(rows, map(struck_in, rows), strict=True)
    ]


def _is_a_strike(stroke: Box, crossed: list[Spot], row: list[Spot]) -> bool:
    """A strike begins and ends at words. A character may have its own bar, and small ones run together."""
    is_small = min(spot.word.box.height for spot in crossed) < _SMALL_PRINT
    words = Box.around(spot.box for spot in row if spot.box.intersection(stroke).area or spot in crossed)
    reach = _OVERSHOOT * max(spot.box.height for spot in crossed)
    return (
        sum(character.isalnum() for spot in crossed for character in spot.text) > (4 if is_small else 1)
        and words.x0 - stroke.x0 < reach
        and stroke.x1 - words.x1 < reach
    )


def _stroke_through(sheet: Sheet, numbers: Pixels, spot: Spot) -> int:
    """The number of the stroke that runs through the middle of the word from end to end, or 0."""
    # A strike may have misled OCR into a box that cuts off the feet of the word.
    taller = round(min(0.35 * spot.box.height, max(0, sheet.line - spot.box.height) / 2))
    box = spot.box.padded(-min(round(0.2 * spot.box.height), spot.box.width // 6), taller)
    if box.width < 0.3 * box.height or not any(map(str.isalnum, spot.text)):
        return 0
    strokes = cut(numbers, box)
    if strokes[box.height // 5 : -box.height // 5].any(axis=0).mean() < 0.9 or sheet.is_inverted(spot.box):
        return 0
    ink = cut(sheet.drawn, box)
    columns = np.arange(ink.shape[1])
    rows = np.arange(ink.shape[0])[:, None]
    slants = [
        np.clip(rows + np.rint(slope * (columns - box.width / 2)).astype(int), 0, len(ink) - 1)
        for slope in _SLOPES
        if abs(slope) * box.width < 0.8 * box.height
    ]
    slant = max(slants, key=lambda slant: sorted(ink[slant, columns].sum(axis=1).tolist(), reverse=True)[:2])
    line = _line_through(ink[slant, columns])
    return 0 if line is None else int(np.bincount(strokes[slant[line], columns]).argmax())


def _line_through(ink: Pixels) -> int | None:
    """The row of a word's ink that is an unbroken thin line, with its letters both above and below."""
    cover = ink.mean(axis=1)
    wavering = cv2.dilate(ink, block(1, 2)).mean(axis=1)
    full = np.flatnonzero((wavering >= _UNBROKEN) & (cover > 0.7))
    if not len(full):
        return None
    line = int(full[np.abs(full - len(ink) / 2).argmin()])
    blank = np.flatnonzero(cover < 0.04)
    top, bottom = blank[blank < line].max(initial=-1) + 1, blank[blank > line].min(initial=len(ink))
    full = full[(top <= full) & (full < bottom)]
    height = bottom - top
    above, below = ink[top : max(top, full[0] - 1)], ink[full[-1] + 2 : bottom]
    if height < 0.35 * len(ink) or min(len(above), len(below)) < 0.14 * height or len(full) > 0.45 * height:
        return None
    if not 0.3 < (full.mean() + 0.5 - top) / height < 0.72:
        return None
    # Only descenders hang below an underline, and only between letters is a line seen alone.
    over, under = above.any(axis=0), below.any(axis=0)
    is_crossed = (over & under).mean() > 0.3 and 0.4 < below.sum() / above.sum() < 6
    return line if is_crossed and (~over & ~under).mean() > 0.04 else None
