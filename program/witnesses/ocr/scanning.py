"""Gives an engine a region of a page at a size that it can read, and maps its lines back."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from PIL import Image

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, map_box, scaled_size
from ledgermind.program.structure.readings import Line, Word
from ledgermind.program.witnesses.ocr.engine import OcrEngine

_MAX_PIXELS = 5_000_000
_MAX_WIDTH = 8_000
_TILED_ASPECT = 3.5
_TILE_WIDTH, _TILE_HEIGHT, _TILE_OVERLAP = 1_400, 1_800, 120
_MAX_TILES = 100
_FLAT_CONTRAST = 8


@dataclass(frozen=True)
class Ocr:
    """Reads print from a page's pixels."""

    engine: OcrEngine

    def read(self, page: Page) -> list[Line]:
        lines: list[Line] = []
        for tile, own, scale in _tiles(page.content_box):
            image = page.render(tile, scaled_size(tile, scale))
            found = read_image(image, tile, self.engine)
            lines.extend(line for line in found if own.y0 <= line.centre[1] < own.y1)
        return lines


def read_image(image: Image.Image, region: Box, engine: OcrEngine) -> list[Line]:
    """The lines in `image`, which shows `region`, in pixels of the page."""
    return [] if _is_flat(image) else [_to_page(line, image.size, region) for line in engine.read(image)]


def _is_flat(image: Image.Image) -> bool:
    """Whether an image is all of one colour."""
    counts = image.histogram()
    used = [[level for level in range(256) if counts[band + level]] for band in range(0, len(counts), 256)]
    return all(levels[-1] - levels[0] <= _FLAT_CONTRAST for levels in used)


def _tiles(region: Box) -> Iterator[tuple[Box, Box, float]]:
    """Each tile, the part of it whose lines count, and its scale. Tiles overlap so that no line is cut."""
    if region.height <= max(_TILED_ASPECT * region.width, 1.5 * _TILE_HEIGHT):
        yield region, region, min(1, math.sqrt(_MAX_PIXELS / region.area), _MAX_WIDTH / region.width)
        return
    scale = min(1, _TILE_WIDTH / region.width, _MAX_TILES * _TILE_HEIGHT / region.height)
    count = math.ceil(region.height * scale / _TILE_HEIGHT)
    for index in range(count):
        own = map_box(Box(0, index, 1, index + 1), (1, count), region)
        yield own.padded(0, round(_TILE_OVERLAP / scale)).intersection(region), own, scale


def _to_page(line: Line, size: tuple[int, int], region: Box) -> Line:
    across, down = region.width / size[0], region.height / size[1]
    a, b, c, d = (
        (region.x0 + min(max(x, 0), size[0]) * across, region.y0 + min(max(y, 0), size[1]) * down)
        for x, y in line.corners
    )
    words = tuple(
        Word(text=w.text, box=map_box(w.box, size, region).intersection(region)) for w in line.words
    )
    return Line(text=line.text, corners=(a, b, c, d), confidence=line.confidence, words=words)
