"""One upright page of a question."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from PIL import Image

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.memo import ImageMemo

_SURVEY_PIXELS = 700_000
_CONTENT_MARGIN = 0.03
_PREVIEW_PIXELS = 16_000_000

# Not kept on the pages, or reading a long scan would hold all of it in memory.
_surveys = ImageMemo(max_pixels=8 * _SURVEY_PIXELS)
_previews = ImageMemo(max_pixels=_PREVIEW_PIXELS)


class PixelSource(Protocol):
    """Pixels as the file says to display them."""

    @property
    def size(self) -> tuple[int, int]: ...

    def render(self, box: Box, size: tuple[int, int]) -> Image.Image:
        """A new RGB image of `size` that shows `box`."""


@dataclass(frozen=True)
class Page:
    """An image, or a page of a PDF or TIFF. Immutable and safe to share between threads."""

    number: int
    """From 1, across all the files of a question."""
    name: str
    """The file's name without its folder, or "image 2" for one in memory."""
    path: Path | None
    digest: str
    """SHA-256 of the file's bytes, or of the pixels of a PIL image."""
    file_page: int
    """From 1, within its file."""
    source: PixelSource = field(repr=False, compare=False)
    turn: float = 0.0
    """Degrees anticlockwise beyond the file's own EXIF or PDF rotation: 0, 90, 180 or 270."""
    _content_boxes: dict[float, Box] = field(default_factory=dict, repr=False, compare=False)
    """By turn, and shared with its turned and renumbered copies."""

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.source.size
        return (height, width) if self.turn % 180 else (width, height)

    @property
    def box(self) -> Box:
        """The whole page."""
        return Box(0, 0, *self.size)

    @property
    def content_box(self) -> Box:
        """The page without its blank margins. All of it, if it has none or is blank."""
        if self.turn not in self._content_boxes:
            self._content_boxes[self.turn] = self._find_content()
        return self._content_boxes[self.turn]

    def turned(self, degrees: float) -> Page:
        """This page after further quarter turns anticlockwise."""
        if degrees % 90:
            raise InputError(f"A page cannot be turned by {degrees} degrees. Use a multiple of 90.")
        return replace(self, turn=float((self.turn + degrees) % 360))

    def image(self) -> Image.Image:
        """The upright original in RGB. It may be huge: prefer `preview`."""
        return self.render(self.box, self.size)

    def preview(self, max_side: int, box: Box | None = None) -> Image.Image:
        """The page, or `box` of it, in RGB and shrunk to at most `max_side`. Repeated calls are cheap."""
        box = box or self.box
        size = _fitted(box, max_side)
        key = (self.digest, self.file_page, self.turn, box, size)
        return _previews.get(key, lambda: self.render(box, size)).copy()

    def survey(self, box: Box | None = None) -> Image.Image:
        """A preview with enough detail to tell ink from paper, whatever the page's shape."""
        box = box or self.box
        size = _fitted(box, math.ceil(max(box.width, box.height) * math.sqrt(_SURVEY_PIXELS / box.area)))
        key = (self.digest, self.file_page, self.turn, box, size)
        return _surveys.get(key, lambda: self.render(box, size)).copy()

    def render(self, box: Box, size: tuple[int, int]) -> Image.Image:
        """A new RGB image of `size` that shows `box`, which must lie on the page."""
        if not self.turn:
            return self.source.render(box, size)
        unturned = turn_box(box, self.size, -self.turn)
        image = self.source.render(unturned, (size[1], size[0]) if self.turn % 180 else size)
        return image.rotate(self.turn, expand=True)

    def __deepcopy__(self, memo: object) -> Page:
        return self

    def _find_content(self) -> Box:
        from ledgermind.program.documents.margins import marks  # OpenCV is slow to import.

        survey = self.survey()
        found = marks(survey)
        if not found:
            return self.box
        content = map_box(Box.around(found), survey.size, self.box)
        margin = max(8, round(_CONTENT_MARGIN * min(content.width, content.height)))
        return content.padded(margin, margin).intersection(self.box)


def _fitted(box: Box, max_side: int) -> tuple[int, int]:
    return scaled_size(box, min(1, max_side / max(box.width, box.height)))


def scaled_size(box: Box, scale: float) -> tuple[int, int]:
    return max(1, round(box.width * scale)), max(1, round(box.height * scale))


def map_box(box: Box, size: tuple[int, int], region: Box) -> Box:
    """Where `box`, on an image of `size` that shows `region`, lies in the frame of `region`."""
    across, down = region.width / size[0], region.height / size[1]
    scaled = Box(round(box.x0 * across), round(box.y0 * down), round(box.x1 * across), round(box.y1 * down))
    return scaled.moved(region.x0, region.y0)


def turn_box(box: Box, size: tuple[int, int], degrees: float) -> Box:
    """Where `box` lies after its page, of `size`, is turned anticlockwise by a multiple of 90 degrees."""
    width, height = size
    for _ in range(round(degrees / 90) % 4):
        box = Box(box.y0, width - box.x1, box.y1, width - box.x0)
        width, height = height, width
    return box
