"""What a witness reports of the print on a page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from pydantic import SerializerFunctionWrapHandler, model_serializer

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record


class Word(Record):
    text: str
    """A tick box is "☑" or "☐", a struck-out word is "~~480.00~~", and a raised mark is as in "84.6¹"."""
    box: Box
    frame: Box | None = None
    """The ruled or shaded cell that the word lies in. The words of one cell have the same."""

    @model_serializer(mode="wrap")
    def _without_absent_frame(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        """A word from before there were frames must dump as it did, or its trace's seal would break."""
        return {name: value for name, value in dump(self).items() if value is not None}


Point = tuple[float, float]
Corners = tuple[Point, Point, Point, Point]


class Line(Record):
    """A run of text that an engine found, in pixels of the image that it was given."""

    text: str
    """Empty for something that looks like text but could not be read."""
    corners: Corners
    """Clockwise from the top left of the text as one reads it, so that they also give its direction."""
    confidence: float
    words: tuple[Word, ...] = ()
    """One for each part of `text` between spaces. Without them, their places are estimated."""

    @classmethod
    def level(cls, text: str, box: Sequence[float], confidence: float) -> Line:
        """A horizontal line in the box `(x0, y0, x1, y1)`."""
        x0, y0, x1, y1 = box
        return cls(text=text, corners=((x0, y0), (x1, y0), (x1, y1), (x0, y1)), confidence=confidence)

    @property
    def box(self) -> Box:
        return span_box(self.corners, 0, 1)

    @property
    def centre(self) -> Point:
        return sum(x for x, _ in self.corners) / 4, sum(y for _, y in self.corners) / 4

    @property
    def length(self) -> float:
        return math.dist(self.corners[0], self.corners[1])

    @property
    def height(self) -> float:
        return math.dist(self.corners[0], self.corners[3])

    @property
    def angle(self) -> float:
        """Degrees clockwise from level, -180 to 180. Turning the page anticlockwise by as much undoes it."""
        (x0, y0), (x1, y1), (x2, y2), (x3, y3) = self.corners
        return math.degrees(math.atan2(y1 - y0 + y2 - y3, x1 - x0 + x2 - x3))


def span_box(corners: Corners, start: float, end: float) -> Box:
    """The box around part of a line, from `start` to `end` as shares of its length."""
    edges = ((corners[0], corners[1]), (corners[3], corners[2]))
    xs = [a[0] + (b[0] - a[0]) * share for a, b in edges for share in (start, end)]
    ys = [a[1] + (b[1] - a[1]) * share for a, b in edges for share in (start, end)]
    return Box(round(min(xs)), round(min(ys)), round(max(xs)), round(max(ys)))


class TextRow(Record):
    """The text that stands side by side on a page."""

    text: str
    box: Box
    confidence: float
    words: tuple[Word, ...] = ()


class Remark(NamedTuple):
    """One thing that a witness found, in words. Traces hold these, so a released wording never changes."""

    text: str
    box: Box
    confidence: float = 1.0
