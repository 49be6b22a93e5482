"""Finds the cells that rules or shading close on all sides, and the cell of each word."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.marks.glyphs import boundaries, glyphs
from ledgermind.program.witnesses.marks.sheet import Rows, Sheet, Spot, block, centre, cut, opened, parts
from ledgermind.program.witnesses.pixels import Pixels

_FAINT_RULE, _FAINT_SHADE = 18, 9
"""In grey levels."""
_GAP = 0.5
"""In line heights. A rule may be broken, or stop short, by about so much."""
_RECTANGULAR = 0.85
_DECIMAL = re.compile(r"-?[0-9,]*\.[0-9]{1,2}")
_RULE_AS_TEXT = "|丨｜│"


def with_frames(sheet: Sheet, rows: Rows) -> Rows:
    cells = _Cells(sheet, [spot.box for row in rows for spot in row])
    return [
        [piece.changed(frame=cells.around(piece.box)) for spot in row for piece in _split(sheet, cells, spot)]
        for row in rows
    ]


class _Cells:
    def __init__(self, sheet: Sheet, words: list[Box]) -> None:
        self._sheet = sheet
        paper = 1 - _rules(sheet, words)
        _, self._numbers, self._stats, _ = cv2.connectedComponentsWithStats(paper, connectivity=4)
        self._boxes: dict[int, Box | None] = {0: None}

    def around(self, word: Box) -> Box | None:
        """On the page, the cell that holds most of `word`."""
        numbers, counts = np.unique(cut(self._numbers, word.padded(0, -word.height // 4)), return_counts=True)
        counts[numbers == 0] = 0
        cell = self._box(int(numbers[counts.argmax()])) if counts.max() > 0.7 * counts.sum() else None
        if not cell or cell.height < 0.6 * word.height or cell.width < 0.7 * word.width:
            return None
        return self._sheet.on_page(cell)

    def along(self, word: Box) -> list[Box]:
        """On the sheet, the cells that the middle of `word` runs through."""
        y = round(centre(word)[1])
        numbers = cut(self._numbers, Box(word.x0, y, word.x1, y + 1))[0]
        cells = (self._box(number) for number, _ in groupby(numbers[numbers > 0].tolist()))
        return [cell for cell in cells if cell and cell.height > 0.6 * word.height]

    def _box(self, number: int) -> Box | None:
        if number not in self._boxes:
            x, y, width, height, _ = self._stats[number].tolist()
            box = Box(x, y, x + width, y + height)
            self._boxes[number] = box if self._is_closed(number, box) else None
        return self._boxes[number]

    def _is_closed(self, number: int, box: Box) -> bool:
        height, width = self._numbers.shape
        if min(box.x0, box.y0, width - box.x1, height - box.y1) == 0:
            return False
        inside = (cut(self._numbers, box) == number).astype(np.uint8)
        (outline,), _ = cv2.findContours(inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        _, (across, down), _ = cv2.minAreaRect(outline)
        return bool(cv2.contourArea(outline) > _RECTANGULAR * across * down)


def _rules(sheet: Sheet, words: list[Box]) -> Pixels:
    """1 on the straight lines of the sheet and on the edges of its shading, with small gaps bridged."""
    grey = cv2.GaussianBlur(sheet.grey, (3, 3), 0.6)
    height, width = grey.shape
    small = cv2.resize(grey, (max(1, width // 3), max(1, height // 3)), interpolation=cv2.INTER_AREA)
    ground = cv2.resize(cv2.medianBlur(small, sheet.span(0.4)), (width, height))
    level = _level_rules(sheet, grey, ground, 1.5)
    upright = cv2.transpose(_level_rules(sheet, cv2.transpose(grey), cv2.transpose(ground), 0.85))
    # Tall letters have strokes as long as a short rule, but those do not reach from one rule to another.
    numbers, strokes = parts(upright)
    reach = sheet.span(_GAP / 2)
    for number, stroke in enumerate(strokes, 1):
        ends = (Box(stroke.x0, y, stroke.x1, y).padded(reach, reach) for y in (stroke.y0, stroke.y1))
        if stroke.height < 2.5 * sheet.line and not all(cut(level, end).any() for end in ends):
            _erase(upright, numbers, number, stroke)
    # Nor does a line that stays within the print part cells: it strikes, or is letters that run together.
    printed = np.zeros_like(level)
    for word in words:
        x0, y0, x1, y1 = word.padded(reach, -word.height // 5)
        cv2.rectangle(printed, (x0, y0), (x1, y1), 1, cv2.FILLED)
    numbers, strokes = parts(level)
    for number, stroke in enumerate(strokes, 1):
        if cut(printed, stroke)[cut(numbers, stroke) == number].mean() > 0.8:
            _erase(level, numbers, number, stroke)
    gap = sheet.span(_GAP)
    rules: Pixels = cv2.dilate(level, block(gap, 1)) | cv2.dilate(upright, block(1, gap))
    return rules


def _level_rules(sheet: Sheet, grey: Pixels, ground: Pixels, length: float) -> Pixels:
    def step(pixels: Pixels, across: int) -> Pixels:
        steps: Pixels = cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, block(1, across))
        return steps

    depth = cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, block(1, sheet.span(0.35)))
    # The blur beside a dark line is no line.
    thin = depth > np.maximum(cv2.dilate(depth, block(1, 5)) // 3, _FAINT_RULE)
    edge = (step(ground, 7) > _FAINT_SHADE) & (step(grey, 3) > _FAINT_SHADE // 2)
    lines = opened(thin.astype(np.uint8), sheet.span(length), 1)
    edges = opened(edge.astype(np.uint8), sheet.span(length), 1)
    # Where two rules cross, neither is thin. Longer breaks are bridged only between pieces of a rule.
    joined = cv2.morphologyEx(thin.astype(np.uint8), cv2.MORPH_CLOSE, block(sheet.span(0.25), 1))
    lines |= opened(joined, sheet.span(length), 1) & cv2.dilate(lines, block(sheet.span(2 * length), 1))
    rules: Pixels = cv2.morphologyEx(
        cv2.dilate(lines | edges, block(1, 3)), cv2.MORPH_CLOSE, block(sheet.span(_GAP), 1)
    )
    return rules


def _erase(mask: Pixels, numbers: Pixels, number: int, box: Box) -> None:
    mask[box.y0 : box.y1, box.x0 : box.x1][cut(numbers, box) == number] = 0


def _split(sheet: Sheet, cells: _Cells, spot: Spot) -> Iterator[Spot]:
    """The word in one piece for each cell, if it is plain which of its characters are in which."""
    crossed = cells.along(spot.box)
    # A comb, with a cell for each character, holds one word.
    if len(crossed) < 2 or all(cell.width < 1.3 * spot.box.height for cell in crossed):
        yield spot
        return
    insides = [glyphs(sheet, spot.box.intersection(cell), cell) for cell in crossed]
    insides = [shapes for shapes in insides if shapes]
    text = "".join(character for character in spot.text if character not in _RULE_AS_TEXT)
    ends = _ends(text, insides) if text and len(insides) > 1 else None
    pieces = [text[start:end] for start, end in pairwise([0, *ends])] if ends else []
    # Figures may fill their cells to the rules, but no number has two decimal points.
    are_figures = all(map(_DECIMAL.fullmatch, pieces))
    is_one_word = any(before[-1].islower() and after[0].islower() for before, after in pairwise(pieces))
    if not pieces or is_one_word or not (are_figures or _keep_to_their_cells(insides, spot.box.height)):
        yield spot
        return
    for piece, shapes in zip(pieces, insides, strict=True):
        yield sheet.new_spot(piece, Box(shapes[0].x0, spot.box.y0, shapes[-1].x1, spot.box.y1))


def _keep_to_their_cells(insides: list[list[Box]], height: int) -> bool:
    """Not if the word is typed across a rule, which then has no more room than any letter's neighbour."""
    usual = max((b.x0 - a.x1 for shapes in insides for a, b in pairwise(shapes)), default=0)
    least = min(max(0.27 * height, usual + 2), 0.45 * height)
    return all(after[0].x0 - before[-1].x1 >= least for before, after in pairwise(insides))


def _ends(text: str, insides: list[list[Box]]) -> list[int] | None:
    """Where in `text` each cell's part ends: by counting shapes, or else by their widths."""
    counts = np.cumsum([len(shapes) for shapes in insides])
    widths = np.cumsum([shapes[-1].x1 - shapes[0].x0 + 2 for shapes in insides])
    misses = np.abs(np.array(boundaries(text))[:, None] - widths / widths[-1]) * len(text)
    if counts[-1] == len(text) and misses[counts, range(len(counts))].max() < 1:
        return [int(count) for count in counts]
    ends: list[int] = misses.argmin(axis=0).tolist()
    return ends if misses.min(axis=0).max() < 0.3 and len({0, *ends}) > len(ends) else None
