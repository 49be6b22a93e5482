"""Groups the lines that an engine found into rows: all that stands side by side."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.readings import Line, TextRow, Word, span_box

_MAX_SLANT = 20
"""Degrees off the page's own skew beyond which a line, such as an axis title, joins no level row."""
_MAX_OFFSET = 0.55
"""How far apart the middles of neighbours may be, in heights of the lower one."""
_MAX_OVERLAP = 0.8
"""How far neighbours may overlap from side to side, in the same unit: an engine's boxes are loose."""
_LONG = 4
"""A line this many times as long as it is high shows its slope."""


@dataclass(frozen=True)
class _Placed:
    """A line in a frame that is turned by the page's skew."""

    line: Line
    left: float
    right: float
    middle: float
    height: float
    slope: float
    """That of the text around it, which differs from place to place on curled paper."""

    def middle_at(self, x: float) -> float:
        return self.middle + self.slope * (x - (self.left + self.right) / 2)


def group_rows(lines: Sequence[Line]) -> tuple[TextRow, ...]:
    """Rows from top to bottom, each from left to right."""
    lines = [line for line in lines if line.text.strip()]
    skew = _skew(lines)
    level = _place([line for line in lines if abs(line.angle - skew) <= _MAX_SLANT], skew)
    slanted = _place([line for line in lines if abs(line.angle - skew) > _MAX_SLANT], skew)
    groups = [*_link(level), *_link_slanted(slanted)]
    groups.sort(key=lambda group: (sum(placed.middle for placed in group) / len(group), group[0].left))
    return tuple(_row([placed.line for placed in group]) for group in groups)


def words_of(line: Line) -> tuple[Word, ...]:
    """The engine's word boxes, or else boxes that suppose all characters equally wide."""
    if [word.text for word in line.words] == line.text.split():
        return line.words
    count = len(line.text)
    return tuple(
        Word(text=match[0], box=span_box(line.corners, match.start() / count, match.end() / count))
        for match in re.finditer(r"\S+", line.text)
    )


def _skew(lines: Sequence[Line]) -> float:
    """The angle of most of the text, if nearly all agrees. The slanted labels of a chart do not."""
    sloped = sorted(
        (line for line in lines if abs(line.angle) < 45 and line.length > 2 * line.height),
        key=lambda line: line.angle,
    )
    if not sloped:
        return 0.0
    lengths = np.cumsum([line.length for line in sloped])
    angle = sloped[int(np.searchsorted(lengths, lengths[-1] / 2))].angle
    agreeing = sum(line.length for line in sloped if abs(line.angle - angle) < 8)
    return angle if abs(angle) < 8 or agreeing > 0.9 * lengths[-1] else 0.0


def _place(lines: Sequence[Line], skew: float) -> list[_Placed]:
    if not lines:
        return []
    cos, sin = math.cos(math.radians(skew)), math.sin(math.radians(skew))
    centres = np.array([line.centre for line in lines]) @ np.array([[cos, -sin], [sin, cos]])
    lengths = np.array([line.length for line in lines])
    heights = np.array([max(line.height, 1) for line in lines])
    slopes = np.tan(np.radians(np.clip([line.angle - skew for line in lines], -_MAX_SLANT, _MAX_SLANT)))
    trust = np.where(lengths > _LONG * heights, (lengths / heights / 10) ** 2, 0)
    placed = []
    for line, (x, y), height in zip(lines, centres.tolist(), heights.tolist(), strict=True):
        distance = np.hypot((centres[:, 0] - x) / 3, centres[:, 1] - y) / height
        weights = trust * np.exp(-((distance / 5) ** 2))
        slope = float(weights @ slopes / (weights.sum() + 0.2))
        placed.append(_Placed(line, x - line.length / 2, x + line.length / 2, y, height, slope))
    return placed


def _link(lines: list[_Placed]) -> list[list[_Placed]]:
    """Join the best aligned, nearest pairs first, and never put two lines of a row above one another."""
    lines = sorted(lines, key=lambda placed: placed.middle)
    reach = 0.1 * (max((p.right for p in lines), default=0) - min((p.left for p in lines), default=0))
    pairs = []
    for i, a in enumerate(lines):
        for j in range(i + 1, len(lines)):
            b = lines[j]
            if b.middle - a.middle > a.height + reach:
                break
            if (offset := _offset(a, b)) < _MAX_OFFSET and not _stacked(a, b):
                pairs.append((offset + 0.01 * _gap(a, b), i, j))
    row_of = [[i] for i in range(len(lines))]
    for _, i, j in sorted(pairs):
        first, second = row_of[i], row_of[j]
        if first is not second and all(_compatible(lines[m], lines[n]) for m in first for n in second):
            first.extend(second)
            for member in second:
                row_of[member] = first
    rows = [row for i, row in enumerate(row_of) if row[0] == i]
    return [sorted((lines[i] for i in row), key=lambda placed: placed.left) for row in rows]


def _link_slanted(lines: list[_Placed]) -> list[list[_Placed]]:
    """Labels that hang from one axis make a row. Columns that are written downwards stay apart."""
    groups: list[list[_Placed]] = []
    for placed in sorted(lines, key=lambda placed: placed.line.box.y0):
        first = groups[-1][0].line if groups else None
        if (
            first
            and placed.line.angle < 70
            and abs(placed.line.angle - first.angle) < _MAX_SLANT
            and placed.line.box.y0 - first.box.y0 < placed.height
        ):
            groups[-1].append(placed)
        else:
            groups.append([placed])
    # Each label belongs where its upper end is.
    return [sorted(group, key=lambda placed: min(placed.line.corners, key=itemgetter(1))) for group in groups]


def _offset(a: _Placed, b: _Placed) -> float:
    """How far the two miss each other when both are carried on into the gap between them."""
    x = (max(a.left, b.left) + min(a.right, b.right)) / 2
    return abs(a.middle_at(x) - b.middle_at(x)) / min(a.height, b.height)


def _gap(a: _Placed, b: _Placed) -> float:
    return (max(a.left, b.left) - min(a.right, b.right)) / min(a.height, b.height)


def _stacked(a: _Placed, b: _Placed) -> bool:
    narrower = min(a.right - a.left, b.right - b.left) / min(a.height, b.height)
    return -_gap(a, b) > min(_MAX_OVERLAP, 0.6 * narrower)


def _compatible(a: _Placed, b: _Placed) -> bool:
    """Whether both can be in one row. Without the bound, a row could climb the labels of rising bars."""
    return not _stacked(a, b) and _offset(a, b) < 1.5 * _MAX_OFFSET


def _row(lines: Sequence[Line]) -> TextRow:
    words = tuple(word for line in lines for word in words_of(line))
    characters = sum(len(line.text) for line in lines)
    return TextRow(
        text=" ".join(word.text for word in words),
        box=Box.around(line.box for line in lines),
        confidence=round(sum(line.confidence * len(line.text) for line in lines) / characters, 3),
        words=words,
    )
