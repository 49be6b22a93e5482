"""A page as the chart readers see it: pixels of a handy size, and the print on them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from statistics import median

import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, map_box, turn_box
from ledgermind.program.structure.charts import ChartText
from ledgermind.program.structure.readings import TextRow, Word
from ledgermind.program.text.colours import Colour
from ledgermind.program.witnesses.charts.colours import apart, find_grounds
from ledgermind.program.witnesses.charts.labels import Caption, fit_rows, turned_label
from ledgermind.program.witnesses.pixels import Pixels

_MAX_SIDE = 1_300
_MAX_SIZE = 5
"""Print so many times larger than the rest is a shape that OCR took for a letter."""


@dataclass(frozen=True)
class Picture:
    pixels: Pixels
    grounds: tuple[Colour, ...]
    labels: tuple[Caption, ...]
    """The phrases that have not been put to a use yet."""
    printed: tuple[Box, ...]
    """Where any word stands."""
    page_box: Box
    is_turned: bool = False

    @classmethod
    def of(cls, page: Page, rows: Sequence[TextRow]) -> Picture:
        image = page.preview(_MAX_SIDE)
        pixels, frame = np.asarray(image), Box(0, 0, *image.size)
        usual = median(min(word.box.width, word.box.height) for row in rows for word in row.words)
        lines = [
            [
                Word(text=word.text, box=map_box(word.box, page.size, frame))
                for word in row.words
                if min(word.box.width, word.box.height) < _MAX_SIZE * usual or len(word.text) > 2
            ]
            for row in rows
        ]
        labels = fit_rows(lines, pixels)
        printed = tuple(word.box for label in labels for word in label.words)
        return cls(pixels, find_grounds(pixels), tuple(labels), printed, page.box)

    @property
    def width(self) -> int:
        return int(self.pixels.shape[1])

    @property
    def height(self) -> int:
        return int(self.pixels.shape[0])

    @cached_property
    def strength(self) -> Pixels:
        """How far each pixel is from being ground."""
        return self.off_ground(self.pixels)

    @cached_property
    def print_mask(self) -> Pixels:
        mask = np.zeros((self.height, self.width), bool)
        for x0, y0, x1, y1 in self.printed:
            mask[max(0, y0 - 2) : y1 + 2, max(0, x0 - 2) : x1 + 2] = True
        return mask

    def off_ground(self, colours: Pixels | Colour) -> Pixels:
        return np.asarray(reduce(np.minimum, (apart(colours, ground) for ground in self.grounds)))

    def crop(self, box: Box) -> Pixels:
        return self.pixels[max(0, box.y0) : box.y1, max(0, box.x0) : box.x1]

    def without(self, used: Iterable[Caption]) -> Picture:
        """The same picture, with the words of `used` no longer among its labels."""
        taken = {word for label in used for word in label.words}
        left = ([word for word in label.words if word not in taken] for label in self.labels)
        return replace(self, labels=tuple(Caption.joining(words) for words in left if words))

    def turned(self) -> Picture:
        """A quarter anticlockwise, so that horizontal bars stand upright on their labels."""
        return replace(
            self,
            pixels=np.ascontiguousarray(np.rot90(self.pixels)),
            labels=tuple(turned_label(label, (self.width, self.height)) for label in self.labels),
            printed=tuple(turn_box(box, (self.width, self.height), 90) for box in self.printed),
            is_turned=True,
        )

    def on_page(self, box: Box) -> Box:
        size = (self.width, self.height)
        if self.is_turned:
            box, size = turn_box(box, size, -90), (self.height, self.width)
        return map_box(box, size, self.page_box).intersection(self.page_box)

    def cite(self, label: Caption) -> ChartText:
        return ChartText(text=label.text, box=self.on_page(label.box.padded(1, 1)))
