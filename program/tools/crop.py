"""Cutting out and enlarging part of a page, and choosing where to cut."""

import math
import random
from dataclasses import dataclass

from PIL import Image

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, map_box, scaled_size
from ledgermind.program.documents.regions import plan_crop
from ledgermind.program.ledger.outputs import ToolFailure

GRID = (
    *("top-left", "top", "top-right"),
    *("left", "centre", "right"),
    *("bottom-left", "bottom", "bottom-right"),
)

_JITTER_PIXELS = (15, 40)
_CELL_OVERLAP = 0.1
_FIGURE_MAX_ASPECT = 2.5
_FIGURE_MIN_SHARE = 0.1


@dataclass(frozen=True)
class Crop:
    image: Image.Image
    region: Box
    """What `image` shows, in pixels of the upright page."""
    zoom: float
    """The real one, which is less than was asked for when the image would have been too large."""


def crop(page: Page, box: Box, zoom: float) -> Crop | ToolFailure:
    """The part of `box` that lies on the page, enlarged by `zoom` up to `MAX_SIDE` pixels."""
    plan = plan_crop(page, box, zoom)
    if isinstance(plan, ToolFailure):
        return plan
    region, zoom = plan
    return Crop(page.render(region, scaled_size(region, zoom)), region, zoom)


def grid_cell(page: Page, name: str) -> Box:
    """A cell of a 3×3 grid on the page, with some overlap, grown to hold whole any figure that it cuts."""
    if name not in GRID:
        raise InputError(f"{name!r} is not a cell of the grid. Use one of: {', '.join(GRID)}.")
    row, column = divmod(GRID.index(name), 3)
    cell = map_box(Box(column, row, column + 1, row + 1), (3, 3), page.box)
    cell = cell.padded(
        math.ceil(cell.width * _CELL_OVERLAP) or 1, math.ceil(cell.height * _CELL_OVERLAP) or 1
    )
    cut = [figure for figure in _figures(page) if _is_cut(figure, cell)]
    return Box.around([cell, *cut]).intersection(page.box)


def jitter(box: Box, page: Page, seed: int) -> Box:
    """`box` moved by 15 to 40 pixels, in a direction that keeps it on the page.

    A box too large to move that far is moved anyway and cut at the page's edge, so the view still changes.
    """
    rng = random.Random(seed)
    box = box.intersection(page.box) if box.intersection(page.box).area else page.box
    least, most = _JITTER_PIXELS
    moves = []
    for _ in range(32):
        # One pixel inside the range, so that rounding cannot leave it.
        distance, angle = rng.uniform(least + 1, most - 1), rng.uniform(0, math.tau)
        moved = box.moved(round(distance * math.cos(angle)), round(distance * math.sin(angle)))
        moves.append(moved.intersection(page.box))
    best = max(moves, key=lambda moved: moved.area)
    return best if best.area else box


def _figures(page: Page) -> list[Box]:
    """Compact shapes, such as dials. They are found by their outlines, so in photos too."""
    from ledgermind.program.documents.margins import outlines  # OpenCV is slow to import.

    survey = page.survey()
    least = _FIGURE_MIN_SHARE * min(survey.size)
    margin = math.ceil(0.02 * min(page.size))
    return [
        map_box(box, survey.size, page.box).padded(margin, margin)
        for box in outlines(survey)
        if least <= min(box.width, box.height) >= max(box.width, box.height) / _FIGURE_MAX_ASPECT
    ]


def _is_cut(figure: Box, cell: Box) -> bool:
    """A neighbour that only brushes the cell is left out."""
    return figure.intersection(cell).area > 0.1 * min(figure.area, cell.area)
