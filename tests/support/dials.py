"""Drawn dials, each with an OCR engine that knows its print."""

import cmath
import math
from dataclasses import dataclass, field

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ledgermind.program.structure.readings import Line

SIDE, RADIUS = 400, 165
CENTRE = complex(SIDE, SIDE) / 2


@dataclass
class Dial:
    """Shares are of the sweep, and lengths are in radii of the rim."""

    sweep: float = 270
    middle: float = -90
    paper: str = "white"
    ink: str = "black"
    printed: list = field(default_factory=list)

    def __post_init__(self):
        # On noise, so that the page has no margin to crop and the engine is given all of it.
        noise = np.random.default_rng(0).integers(60, 200, (SIDE // 4, SIDE // 4), dtype=np.uint8)
        self.image = Image.fromarray(noise).resize((SIDE, SIDE)).convert("RGB")
        self.pen = ImageDraw.Draw(self.image)
        self.pen.circle(_xy(CENTRE), RADIUS + 10, self.ink)
        self.pen.circle(_xy(CENTRE), RADIUS, self.paper)
        for tick in range(51):
            self.pen.line([_xy(self.at(tick / 50, 0.88)), _xy(self.at(tick / 50, 0.96))], self.ink, 2)

    def at(self, share, length):
        return CENTRE + cmath.rect(length * RADIUS, math.radians(self.middle + (share - 0.5) * self.sweep))

    def write(self, text, place, read_as=None):
        self.pen.text(_xy(place), text, self.ink, ImageFont.load_default(15), anchor="mm")
        self.printed.append((text if read_as is None else read_as, place))
        return self

    def scale(self, values, length=0.73, ends=None, read_as=None, nudge=lambda: 0):
        low, high = ends or (values[0], values[-1])
        for value in values:
            place = self.at((value - low) / (high - low), length) + nudge()
            self.write(f"{value:g}", place, (read_as or {}).get(value))
        return self

    def needle(self, share, length=0.85, tail=0.25, width=4, colour=None, shift=0j):
        for end, thickness in ((length, width), (-tail, 2 * width)):
            self.pen.line(
                [_xy(CENTRE + shift), _xy(self.at(share, end) + shift)], colour or self.ink, thickness
            )
        self.pen.circle(_xy(CENTRE + shift), 11, colour or self.ink)
        return self

    def photographed(self, squash=1.0, lean=0.0):
        """The image and its engine. The view narrows by `squash`, and `lean` puts it in perspective."""
        to_centre = np.array([[1, 0, -CENTRE.real], [0, 1, -CENTRE.imag], [0, 0, 1]])
        view = np.linalg.inv(to_centre) @ [[squash, 0, 0], [0, 1, 0], [lean / RADIUS, 0, 1]] @ to_centre
        pixels = cv2.warpPerspective(
            np.asarray(self.image), view, (SIDE, SIDE), borderMode=cv2.BORDER_REFLECT_101
        )
        lines = []
        for text, place in self.printed:
            x, y, depth = view @ [*_xy(place), 1]
            x, y, half = x / depth, y / depth, 4 * len(text)
            lines.append(Line.level(text, (x - half, y - 8, x + half, y + 8), 0.99))
        return Image.fromarray(pixels), PageEngine(lines)


def gauge(unit="psi"):
    """From 0 to 100, with its needle at 37."""
    dial = Dial().scale(range(0, 101, 10)).write("PRESSURE", CENTRE - 45j)
    return dial.write(unit, CENTRE + 60j).needle(0.37)


class PageEngine:
    """Reads `lines` on the whole page, and nothing in a close-up."""

    def __init__(self, lines):
        self.lines, self.name = lines, repr(lines)

    def read(self, image):
        return self.lines if image.size == (SIDE, SIDE) else []


def _xy(place):
    return place.real, place.imag
