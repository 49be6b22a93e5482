"""A small drawing surface for the samples."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

CanvasPoint = tuple[float, float]

INK = "#1f2328"
MUTED = "#57606a"
RULE = "#d0d7de"

# Pillow draws shapes without anti-aliasing, so everything is drawn larger and then reduced.
_SCALE = 2


@cache
def _font(size: int, *, bold: bool, mono: bool) -> ImageFont.FreeTypeFont:
    # Pillow's own font has no umlauts and no euro sign. The basic layout is the same on every machine.
    name = f"DejaVuSans{'Mono' if mono else ''}{'-Bold' if bold else ''}.ttf"
    path = Path(__file__).parent / "fonts" / name
    return ImageFont.truetype(path, size * _SCALE, layout_engine=ImageFont.Layout.BASIC)


def _scaled(points: Sequence[CanvasPoint]) -> list[CanvasPoint]:
    return [(x * _SCALE, y * _SCALE) for x, y in points]


class Canvas:
    """Text and shapes, in the pixels of the finished image."""

    def __init__(self, width: int, height: int, background: str = "white", *, mono: bool = False) -> None:
        self._image = Image.new("RGB", (width * _SCALE, height * _SCALE), background)
        self._draw = ImageDraw.Draw(self._image)
        self._mono = mono

    def text(
        self,
        at: CanvasPoint,
        text: str,
        size: int,
        *,
        align: str = "l",
        bold: bool = False,
        colour: str = INK,
    ) -> None:
        """Write one line, centred vertically on `at`. `align` is l, m or r."""
        font = _font(size, bold=bold, mono=self._mono)
        self._draw.text(_scaled([at])[0], text, colour, font, anchor=f"{align}m")

    def line(self, points: Sequence[CanvasPoint], colour: str = RULE, width: int = 1) -> None:
        self._draw.line(_scaled(points), colour, width * _SCALE, joint="curve")

    def rectangle(
        self, top_left: CanvasPoint, bottom_right: CanvasPoint, colour: str, radius: int = 0
    ) -> None:
        self._draw.rounded_rectangle(_scaled([top_left, bottom_right]), radius * _SCALE, colour)

    def circle(self, centre: CanvasPoint, radius: float, colour: str) -> None:
        self._draw.circle(_scaled([centre])[0], radius * _SCALE, colour)

    def polygon(self, points: Sequence[CanvasPoint], colour: str) -> None:
        self._draw.polygon(_scaled(points), colour)

    def image(self) -> Image.Image:
        return self._image.reduce(_SCALE)
