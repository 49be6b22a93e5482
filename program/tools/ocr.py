"""What an OCR engine must do, and the bundled one."""

from __future__ import annotations

import json
import math
import threading
from collections.abc import Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, Protocol

from PIL import Image

from ledgermind.program.geometry import Box
from ledgermind.program.grounding.records import Word
from ledgermind.program.record import Record

if TYPE_CHECKING:
    from ledgermind.program.tools.rapid import Models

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


class OcrEngine(Protocol):
    @property
    def name(self) -> str:
        """Results are cached under it, so it must change whenever they would."""

    def read(self, image: Image.Image) -> Sequence[Line]:
        """The text in an RGB image, in any order, doubtful lines included. May be called from any thread."""


_loaded: dict[str, Models] = {}
_lock = threading.Lock()


class RapidOcr:
    """PP-OCR through RapidOCR. Its models load on first use and are shared by the whole process.

    `params` are RapidOCR's, as in `RapidOcr(**{"Rec.model_path": "cyrillic.onnx"})`. The default models come
    with the package. Naming another by its language or version makes RapidOCR download it.
    """

    def __init__(self, **params: object) -> None:
        self._params = params
        self.name = f"rapidocr {version('rapidocr')} {json.dumps(params, sort_keys=True, default=str)}"

    def read(self, image: Image.Image) -> list[Line]:
        from ledgermind.program.tools.rapid import Models

        # One image at a time: a run already reads its lines in parallel, and needs some hundred megabytes.
        with _lock:
            if self.name not in _loaded:
                _loaded[self.name] = Models(self._params)
            return _loaded[self.name].read(image)
