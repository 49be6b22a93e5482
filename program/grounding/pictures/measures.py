"""Holding a stated count or reading against what a witness measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from ledgermind.program.structure.dials import DialReading, DialScale
from ledgermind.program.structure.objects import ObjectReading
from ledgermind.program.structure.passages import Match, Passage
from ledgermind.program.structure.witnessed import Measured
from ledgermind.program.text.counting import OBJECT_NAMES, kind_to_count, stated_count
from ledgermind.program.text.instruments import (
    StatedReading,
    asks_for_needle,
    is_about_needle,
    stated_reading,
    unit_asked,
)
from ledgermind.program.text.scale_units import converted, is_for_another_quantity

Agreement = Literal["agrees", "differs", "far"]
"""Within the margin, outside it, or so far outside that no error of the witness explains it."""

_FAR_MARGINS, _FAR_SHARE_OF_SCALE = 3, 0.1


@dataclass(frozen=True)
class MeasuredVerdict:
    outcome: Agreement
    finding: str
    """What the witness says, as a sentence."""
    evidence: tuple[Match, ...]


def compare_claim(claim: str, measured: Sequence[Measured]) -> MeasuredVerdict | None:
    """None where no witness can speak to it."""
    if kind := kind_to_count(claim):
        return _compare_count(stated_count(claim, kind), kind, measured)
    return _compare_reading(stated_reading(claim), claim, measured) if is_about_needle(claim) else None


def compare_answer(question: str, answer: str, measured: Sequence[Measured]) -> MeasuredVerdict | None:
    if kind := kind_to_count(question):
        return _compare_count(stated_count(answer, kind), kind, measured)
    stated = stated_reading(answer) if asks_for_needle(question) else None
    in_its_unit = stated and stated._replace(unit=stated.unit or unit_asked(question))
    return _compare_reading(in_its_unit, question, measured)


def reading_for(question: str, measured: Sequence[Measured]) -> str | None:
    """What the one dial answers, if the question leaves no doubt of its scale."""
    dials, unit = dials_in(measured), unit_asked(question)
    if len(dials) != 1:
        return None
    [(dial, _)] = dials
    scales = [scale for scale in dial.scales if unit and scale.unit == unit] or dial.scales
    if len(scales) != 1:
        return None
    [scale] = scales
    shown = scale.value * (dial.multiplier or 1)
    value = converted(shown, scale.unit, unit) if unit and scale.unit else shown
    answer = None if value is None else f"{float(f'{value:.3g}') + 0:.15g}"
    found = compare_answer(question, answer, measured) if answer else None
    return answer if found and found.outcome == "agrees" else None


def dials_in(measured: Sequence[Measured]) -> list[tuple[DialReading, Measured]]:
    return [(found.reading, found) for found in measured if isinstance(found.reading, DialReading)]


def is_on_a_dial(place: Match | Passage, measured: Sequence[Measured]) -> bool:
    return any(
        place.page == found.page and place.box and 2 * place.box.intersection(dial.box).area > place.box.area
        for dial, found in dials_in(measured)
    )


def _compare_count(stated: int | None, kind: str, measured: Sequence[Measured]) -> MeasuredVerdict | None:
    photos = [(found.reading, found) for found in measured if isinstance(found.reading, ObjectReading)]
    if stated is None or len(photos) != 1 or kind in photos[0][0].doubtful:
        return None
    [(reading, found)] = photos
    *matches, nothing_else = found.matches()
    objects = tuple(match for match, its in zip(matches, reading.kinds, strict=True) if its == kind)
    count = len(objects)
    # One more or less may be hidden, or tiny, or a matter of opinion, and a whole flock may be too far away.
    is_far = count > 0 and abs(stated - count) > max(1, count / 2)
    outcome: Agreement = "agrees" if stated == count else "far" if is_far else "differs"
    name = kind if count == 1 else OBJECT_NAMES[kind][:2][-1]
    return MeasuredVerdict(outcome, f"A detector counts {count} {name}.", objects or (nothing_else,))


def _compare_reading(
    stated: StatedReading | None, text: str, measured: Sequence[Measured]
) -> MeasuredVerdict | None:
    dials = dials_in(measured)
    if stated is None or len(dials) != 1 or not dials[0][0].alone:
        return None
    [(dial, found)] = dials
    if dial.units and all(is_for_another_quantity(unit, text) for unit in dial.units):
        return None
    # The scale in the stated unit decides. Failing that, whichever speaks best for the value.
    scales = list(zip(dial.scales, found.matches(), strict=True))
    own = [(scale, match) for scale, match in scales if stated.unit and scale.unit == stated.unit]
    compared = (
        MeasuredVerdict(outcome, f"The dial reader finds the {match.words}.", (match,))
        for scale, match in own or scales
        if (outcome := _on_scale(stated, scale, dial))
    )
    return min(compared, key=lambda one: get_args(Agreement).index(one.outcome), default=None)


def _on_scale(stated: StatedReading, scale: DialScale, dial: DialReading) -> Agreement | None:
    """None if it cannot be told how the stated unit stands to this scale's."""
    value: float | None = stated.value
    if stated.unit and scale.unit:
        value = converted(stated.value, stated.unit, scale.unit)
    elif stated.unit and (len(dial.scales) > 1 or set(dial.units) - {stated.unit}):
        return None
    if value is None:
        return None
    times = dial.multiplier or 1
    # "3" and "3000" both give a needle at 3 × 1000, but "3 rpm" does not.
    nearest = min(
        [value / times] if stated.unit else [value / times, value], key=lambda v: abs(v - scale.value)
    )
    if scale.admits(nearest):
        return "agrees"
    # A value may belong to a second scale that went unread, or lack a multiplier that did.
    span = scale.high - scale.low
    is_this_scale = bool(scale.unit or not stated.unit) and abs(nearest - scale.low - span / 2) < span
    is_far = abs(nearest - scale.value) > max(_FAR_MARGINS * scale.margin, _FAR_SHARE_OF_SCALE * span)
    return "far" if is_this_scale and is_far else "differs"
