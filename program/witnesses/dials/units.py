"""The units on a face, and which scale each belongs to."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import permutations

from ledgermind.program.structure.readings import Word

# The size of each unit among those of its quantity.
_QUANTITIES: tuple[dict[str, float], ...] = (
    {
        **{"Pa": 1, "hPa": 100, "kPa": 1e3, "MPa": 1e6, "mbar": 100, "bar": 1e5},
        **{"psi": 6894.76, "kg/cm²": 98066.5, "mmHg": 133.322, "inHg": 3386.39},
    },
    {"°C": 1, "°F": 5 / 9},
    {"km/h": 1, "mph": 1.609344, "knots": 1.852},
    {"kg": 1, "lb": 0.45359237},
    *({unit: 1} for unit in ("V", "mV", "kV", "A", "mA", "Hz", "rpm", "%")),
)
_SPELLINGS = {
    **{unit.lower(): unit for sizes in _QUANTITIES for unit in sizes if len(unit) > 1},
    **{"celsius": "°C", "fahrenheit": "°F", "kg/cm2": "kg/cm²", "kgf/cm2": "kg/cm²", "lb/in2": "psi"},
    **{"volts": "V", "amperes": "A", "amps": "A", "kmh": "km/h", "r/min": "rpm", "lbs": "lb", "%": "%"},
}
_LETTERS = {"V": "V", "A": "A", "C": "°C", "F": "°F"}
"""Alone these may as well be a logo, or Cold and Full, so they never name a scale by themselves."""
_MULTIPLIER = re.compile(r"[x×] ?(10{1,4})(?!\d)|(?<![\d.])(10{1,4}) ?[x×]", re.IGNORECASE)
_SAME_PITCH = 0.08


def units_in(words: Sequence[Word]) -> tuple[str, ...]:
    found = (_SPELLINGS.get(_bare(word).lower()) for word in words)
    return tuple(dict.fromkeys(unit for unit in found if unit))


def multiplier_in(words: Iterable[Word]) -> int | None:
    match = _MULTIPLIER.search(" ".join(word.text for word in words))
    return int(match[1] or match[2]) if match else None


def units_of(pitches: Sequence[float], words: Sequence[Word]) -> list[str | None]:
    """The unit of each scale of a face, given the angle that one of its units takes."""
    printed = units_in(words)
    if len(pitches) == 1:
        return [printed[0] if len(printed) == 1 else None]
    # Where a unit stands says little, but only the right pair converts one scale into the other.
    hinted = {*printed, *(_LETTERS.get(_bare(word)) for word in words)}
    fitting = [
        [unit if unit in hinted else None for unit in units]
        for sizes in _QUANTITIES
        for units in permutations(sizes, len(pitches))
        if _in_proportion(pitches, [sizes[unit] for unit in units])
    ]
    most = min((units.count(None) for units in fitting), default=0)
    best = {tuple(units) for units in fitting if units.count(None) == most}
    return list(best.pop()) if len(best) == 1 else [None] * len(pitches)


def _in_proportion(pitches: Sequence[float], sizes: Sequence[float]) -> bool:
    ratios = [pitch / size for pitch, size in zip(pitches, sizes, strict=True)]
    return max(ratios) / min(ratios) < 1 + _SAME_PITCH


def _bare(word: Word) -> str:
    return re.sub(r"[.()\[\]]", "", unicodedata.normalize("NFKC", word.text))
