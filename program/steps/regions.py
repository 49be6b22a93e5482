"""Where a second look should go. A region says where to look, and is never evidence."""

import math
from collections.abc import Sequence

from PIL.Image import Image

from ledgermind.program.base.geometry import Box
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.steps.looking import dial_region
from ledgermind.program.steps.run import PageShown, Run
from ledgermind.program.support.pointers import follow
from ledgermind.program.tools.crop import Crop, crop

_MARGIN = 0.03
_MOST_OF_A_PAGE = 0.6
"""A larger region is the whole picture again."""


def pointed_region(run: Run, percents: Sequence[float]) -> tuple[int, Box] | None:
    """The model's left, top, right and bottom as a place on the page, if it saw just one."""
    if len(run.shown) != 1 or len(percents) != 4 or not all(0 <= edge <= 100 for edge in percents):
        return None
    frame = run.framing(run.pages[run.shown[0]])
    sides = (frame.width, frame.height) * 2
    box = Box(*(round(edge * side / 100) for edge, side in zip(percents, sides, strict=True)))
    return (run.shown[0], box.moved(frame.x0, frame.y0)) if box.area else None


def region_in_doubt(run: Run, decision: Claim) -> tuple[int, Box] | None:
    """Around the model's places and the instruments' together, so that it hints at neither."""
    audit, case = run.state.audits[decision.id], run.case(decision)
    pointed = (follow(seen, case.page, case.checker) for seen in case.basis.entries.values())
    matches = [match for place in pointed for match in (*place.evidence, *place.candidates)]
    if matches or run.pointed or audit.code == "measure_differs":
        matches += [*audit.evidence, *audit.candidates]
    places = [
        (match.page, box)
        for match in matches
        if match.page and run.state.entries[match.entry].by_instrument
        for box in (match.box, *(label.box for label in match.labels if label.page == match.page))
        if box
    ]
    places += filter(None, [run.pointed])
    if len({number for number, _ in places}) != 1:
        return None
    page = run.pages[places[0][0]]
    margin = math.ceil(_MARGIN * max(page.size))
    box = Box.around(box for _, box in places).padded(margin, margin).intersection(page.box)
    return (page.number, box) if box.area <= _MOST_OF_A_PAGE * run.framing(page).area else None


def closer_view(run: Run, decision: Claim) -> Sequence[PageShown | Image]:
    """A dial alone. Any other region comes after its page, small, which has its headings or its legend."""
    dial = dial_region(run)
    region = dial or (None if run.model.small else region_in_doubt(run, decision))
    view = region and crop(run.pages[region[0]], region[1], run.settings.zoom)
    if not region or not isinstance(view, Crop):
        return run.pictures()
    return [view.image] if dial else [PageShown(run.pages[region[0]], "low"), view.image]
