"""Which part of a page can be enlarged, and how far."""

from __future__ import annotations

import math

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.outputs import ToolFailure

MAX_SIDE = 2048


def plan_crop(page: Page, box: Box, zoom: float) -> tuple[Box, float] | ToolFailure:
    """The region and zoom that `crop` would use, or why it would fail."""
    region = box.intersection(page.box)
    if not 0 < zoom < math.inf:
        problem = f"The zoom {zoom} is not a positive number."
    elif box.width < 0 or box.height < 0:
        problem = f"The corners of {list(box)} are swapped."
    elif not box.area:
        problem = f"The box {list(box)} has no area."
    elif not region.area:
        problem = f"The box {list(box)} is off the page, which is {page.size[0]} x {page.size[1]}."
    else:
        return region, min(zoom, MAX_SIDE / max(region.width, region.height))
    return ToolFailure(cause="bad_arguments", message=problem)
