"""From a page's numbers, rims and needle to a reading with a margin."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.outputs import TextRead
from ledgermind.program.structure.dials import DialReading, DialScale, Needle
from ledgermind.program.structure.readings import Point, Word
from ledgermind.program.witnesses.dials.ellipse import Ellipse
from ledgermind.program.witnesses.dials.needles import Pointer, find_needle
from ledgermind.program.witnesses.dials.rims import find_rims
from ledgermind.program.witnesses.dials.rings import Ring, find_rings, numerals_in
from ledgermind.program.witnesses.dials.units import multiplier_in, units_in, units_of
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.page_text import read_region

_FACE = 1.5
"""How far a face reaches, in radii of its ring of numbers."""
_CONCENTRIC = 0.2
_CLOSE_UP = 640
_BEYOND_DOUBT = 6
"""So many numbers make a ring by no accident."""
_BASE_MARGIN, _MAX_MARGIN = math.radians(3), math.radians(10)


def read_dial(page: Page, text: TextRead, engine: OcrEngine | None) -> DialReading | None:
    words, rims = _words(text), find_rims(page)
    rings = find_rings(numerals_in(words))
    if not rings and rims:
        words = _close_up(page, rims[0].box(), engine)
        rings = find_rings(numerals_in(words))
    if not rings:
        numbered = rims and len(numerals_in(_within(rims[0], 1, [*words, *_words(text)]))) > 1
        return DialReading(box=rims[0].box().intersection(page.box)) if numbered else None
    return None if any(ring.is_clock for ring in rings) else _read(page, rings, rims, words)


def _close_up(page: Page, box: Box, engine: OcrEngine | None) -> list[Word]:
    text = read_region(page, box, _CLOSE_UP / max(box.width, box.height), engine)
    assert isinstance(text, TextRead)  # a rim lies on the page
    return _words(text)


def _read(page: Page, rings: list[Ring], rims: list[Ellipse], words: list[Word]) -> DialReading | None:
    chief = rings[0].ellipse
    own = [ring for ring in rings if abs(chief.to_face(ring.ellipse.centre)) < _CONCENTRIC]
    own.sort(key=lambda ring: -ring.ellipse.radius)
    rim = next((rim for rim in rims if (abs(rim.to_face(own[0].places)) < 1).all()), None)
    box = (rim.box() if rim else own[0].ellipse.box(_FACE)).intersection(page.box)
    pointer = find_needle(page, chief)
    if pointer is None:
        return DialReading(box=box) if rim or len(rings[0].numerals) >= _BEYOND_DOUBT else None

    words = _within(rim, 1, words) if rim else _within(own[0].ellipse, _FACE, words)
    units = units_of([ring.pitch for ring in own], words)
    if len(own) == 1 and len(numerals_in(words)) - len(own[0].numerals) > 2:
        units = [None]  # It may be that of another scale, which could not be fitted.
    scales = (_measure(ring, pointer, unit) for ring, unit in zip(own, units, strict=True))
    return DialReading(
        box=box,
        needle=Needle(hub=_point(pointer.hub), tip=_point(pointer.tip)),
        scales=tuple(scale for scale in scales if scale),
        units=units_in(words),
        multiplier=multiplier_in(words),
        alone=len(own) == len(rings) and all(abs(other.to_face(chief.centre)) < 1 for other in rims),
    )


def _measure(ring: Ring, pointer: Pointer, unit: str | None) -> DialScale | None:
    hub, tip = ring.ellipse.to_face(pointer.hub), ring.ellipse.to_face(pointer.tip)
    heading = cmath.phase(tip - hub)
    # A needle that misses the centre was shifted by parallax, and its heading is right; or the centre was, by
    # perspective, and its crossing of the ring is right. The margin covers both.
    shift = math.asin(np.clip((hub * cmath.rect(1, -heading)).imag, -1, 1))
    values, slips = ring.values, ring.misses.imag
    middle = (values[0] + values[-1]) / 2
    rough = middle + math.remainder(heading + shift / 2 - middle * ring.pitch, math.tau) / ring.pitch
    beyond = max(values[0] - rough, rough - values[-1], 0)
    # Likewise, numbers that are off their places may show an uneven scale, or only the printer's taste.
    slip = float(np.interp(rough, values, slips))
    scatter = math.sqrt((slips**2).sum() / (len(values) - 3))
    margin = _BASE_MARGIN + abs(shift) / 2 + abs(slip) / 2 + scatter + 0.2 * beyond * ring.pitch
    if beyond > ring.step / 2 or margin > _MAX_MARGIN:
        return None
    digits = 1 - math.floor(math.log10(margin / ring.pitch))
    return DialScale(
        value=round(rough - slip / 2 / ring.pitch, digits),
        margin=round(margin / ring.pitch, digits),
        low=values[0],
        high=values[-1],
        unit=unit,
    )


def _words(text: TextRead) -> list[Word]:
    return [word for row in text.rows for word in row.words]


def _within(ellipse: Ellipse, reach: float, words: Sequence[Word]) -> list[Word]:
    centres = (complex(word.box.x0 + word.box.x1, word.box.y0 + word.box.y1) / 2 for word in words)
    return [word for word, centre in zip(words, centres, strict=True) if abs(ellipse.to_face(centre)) < reach]


def _point(place: complex) -> Point:
    return round(place.real, 1), round(place.imag, 1)
