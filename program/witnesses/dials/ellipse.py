"""A circle as a camera sees it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, scaled_size

Array = NDArray[Any]


@dataclass(frozen=True)
class Ellipse:
    """Maps the face, on which it is the unit circle, to the page."""

    centre: complex
    turn: complex
    """The size and rotation of the circle."""
    squash: complex = 0j
    """Zero for one that is seen head-on."""

    @property
    def radius(self) -> float:
        return abs(self.turn)

    @property
    def slant(self) -> float:
        """0 for a circle, 1/3 for an ellipse half as wide as it is long."""
        return abs(self.squash) / self.radius

    def to_page(self, on_face: Any) -> Any:
        return self.centre + self.turn * on_face + self.squash * np.conj(on_face)

    def to_face(self, on_page: Any) -> Any:
        offset = on_page - self.centre
        determinant = abs(self.turn) ** 2 - abs(self.squash) ** 2
        return (np.conj(self.turn) * offset - self.squash * np.conj(offset)) / determinant

    def box(self, reach: float = 1) -> Box:
        """Around all that lies within `reach` radii."""
        across = reach * abs(self.turn + np.conj(self.squash))
        down = reach * abs(self.turn - np.conj(self.squash))
        x, y = self.centre.real, self.centre.imag
        return Box(round(x - across), round(y - down), round(x + across), round(y + down))


class Face:
    """The pixels in and around an ellipse, about `detail` of them to its radius."""

    def __init__(self, page: Page, ellipse: Ellipse, reach: float, detail: int) -> None:
        self._ellipse = ellipse
        self._box = ellipse.box(reach).intersection(page.box)
        self._pixels = np.asarray(
            page.render(self._box, scaled_size(self._box, min(1, detail / ellipse.radius)))
        )

    def at(self, on_face: Array) -> Array:
        """The colours at a two-dimensional array of points."""
        points, box = self._ellipse.to_page(on_face), self._box
        height, width = self._pixels.shape[:2]
        x = ((points.real - box.x0) * (width / box.width) - 0.5).astype(np.float32)
        y = ((points.imag - box.y0) * (height / box.height) - 0.5).astype(np.float32)
        colours: Array = cv2.remap(self._pixels, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return colours
