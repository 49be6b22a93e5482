"""The units on a face, and which scale each belongs to."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import permutations

from ledgermind.program.structure.readings import Word
from ledgermind.program.text.scale_units import QUANTITIES, unit_named

_MULTIPLIER = re.compile(r"[x×] ?(10{1,4})(?!\d)|(?<![\d.])(10{1,4}) ?[x×]", re.IGNORECASE)
_SAME_PITCH = 0.08


def units_in(words: Sequence[Word]) -> tuple[str, ...]:
    """A lone letter may as well be a logo, or Cold and Full."""
    found = (unit_named(word.text) for word in words if not re.fullmatch(r"[(\[]?[A-Za-z][.)\]]?", word.text))
    return tuple(dict.fromkeys(unit for unit in found if unit))


def multiplier_in(words: Iterable[Word]) -> int | None:
    match = _MULTIPLIER.search(" ".join(word.text for word in words))
    return int(match[1] or match[2]) if match else None


def units_of(pitches: Sequence[float], words: Sequence[Word]) -> list[str | None]:
    """The unit of each scale of a face, given the angle that one of its units takes."""
    if len(pitches) == 1:
        printed = units_in(words)
        return [printed[0] if len(printed) == 1 else None]
    # Where a unit stands says little, but only the right pair converts one scale into the other.
    hinted = {unit_named(word.text) for word in words}
    fitting = [
        [unit if unit in hinted else None for unit in units]
        for sizes in QUANTITIES
        for units in permutations(sizes, len(pitches))
        if _in_proportion(pitches, [sizes[unit] for unit in units])
    ]
    most = min((units.count(None) for units in fitting), default=0)
    best = {tuple(units) for units in fitting if units.count(None) == most}
    return list(best.pop()) if len(best) == 1 else [None] * len(pitches)


def _in_proportion(pitches: Sequence[float], sizes: Sequence[float]) -> bool:
    ratios = [pitch / size for pitch, size in zip(pitches, sizes, strict=True)]
    return max(ratios) / min(ratios) < 1 + _SAME_PITCH
