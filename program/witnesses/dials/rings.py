"""Finds numbers that rise evenly, clockwise, around an ellipse. Misread and stray ones fit no such ring."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ledgermind.program.structure.readings import Word
from ledgermind.program.text.words import plain
from ledgermind.program.witnesses.dials.ellipse import Array, Ellipse

MAX_NUMERALS = 60
"""More numbers than these are a table or a chart."""
_MIN_NUMERALS = 4
_MAX_RINGS = 3
_TRIPLES = 800
_SWEEPS = np.radians(np.arange(40, 335, 5))
_MIN_SWEEP, _MAX_SWEEP = math.radians(60), math.radians(345)
_MAX_SLANT = 0.25
_TOLERANCE = 0.09
"""How far a number may stand from its place, in radii."""
_ROUNDNESS = 0.05
"""How strongly a fit prefers a circle. On a short arc, the numbers alone do not settle the slant."""
_SHORTLIST = 12
_CLOCK_TURNS = (12, 24, 60)

# A tick beside a number is often read as a dash or a stop.
_NUMERAL = re.compile(r"(?P<dash>[-–—一二=_~])?['\".·]?(?P<digits>\d{1,5}(?:[.,]\d{1,3})?)[-–—_'\".,°%]?")


class Numeral(NamedTuple):
    value: float
    place: complex


@dataclass(frozen=True)
class Ring:
    """A scale: the number `value` stands at the angle `value * pitch` of the ellipse."""

    ellipse: Ellipse
    pitch: float
    numerals: tuple[Numeral, ...]
    """In rising order, with their signs put right."""

    @property
    def values(self) -> Array:
        return np.array([numeral.value for numeral in self.numerals])

    @property
    def places(self) -> Array:
        return np.array([numeral.place for numeral in self.numerals])

    @property
    def misses(self) -> Array:
        """Each number's way from its place, in radii: outwards in the real part, clockwise in the other."""
        misses: Array = self.ellipse.to_face(self.places) * np.exp(-1j * self.pitch * self.values) - 1
        return misses

    @property
    def step(self) -> float:
        """The usual difference between neighbours."""
        return float(np.quantile(np.diff(self.values), 0.5, method="lower"))

    @property
    def is_clock(self) -> bool:
        """A gauge may have a clock's pitch, but it has a zero."""
        full_turn = math.tau / self.pitch
        return self.values[0] > 0 and any(abs(full_turn / turn - 1) < 0.06 for turn in _CLOCK_TURNS)


def numerals_in(words: Iterable[Word]) -> list[Numeral]:
    numerals = []
    for word in words:
        if match := _NUMERAL.fullmatch(plain(word.text)):
            value = _value_of(match["digits"])
            x0, y0, x1, y1 = word.box
            numerals.append(Numeral(-value if match["dash"] else value, complex(x0 + x1, y0 + y1) / 2))
    return numerals


def _value_of(digits: str) -> float:
    if re.fullmatch(r"[1-9]\d*,\d00", digits):
        return float(digits.replace(",", ""))
    if re.fullmatch(r"0\d+", digits):  # It has lost its point.
        return float(f"0.{digits[1:]}")
    return float(digits.replace(",", "."))


def find_rings(numerals: Sequence[Numeral]) -> list[Ring]:
    """The best attested first. No two share a number."""
    rings: list[Ring] = []
    while len(rings) < _MAX_RINGS and _MIN_NUMERALS <= len(numerals) <= MAX_NUMERALS:
        fits = (_grown(guess, numerals) for guess in _guesses(numerals))
        ring = max((fit for fit in fits if fit and _is_a_scale(fit, numerals)), key=_merit, default=None)
        if ring is None:
            break
        rings.append(ring)
        numerals = [numeral for numeral in numerals if numeral.place not in ring.places]
    return rings


def _guesses(numerals: Sequence[Numeral]) -> list[Ring]:
    """Three numbers and the angle that they sweep fix a ring. These are the ones that most others join."""
    ordered = sorted(numerals, key=lambda numeral: numeral.value)
    values, places = np.array([n.value for n in ordered]), np.array([n.place for n in ordered])
    triples = np.array(list(combinations(range(len(ordered)), 3)))
    triples = triples[(np.diff(values[triples]) > 0).all(axis=1)]
    triples = np.random.default_rng(0).permutation(triples)[:_TRIPLES]
    pitches = (_SWEEPS / np.ptp(values[triples], axis=1)[:, None]).ravel()
    triples = triples.repeat(len(_SWEEPS), axis=0)

    on_face = np.exp(1j * pitches[:, None] * values[triples])
    (u, v), (p, q) = np.diff(on_face).T, np.diff(places[triples]).T
    determinant = u * v.conj() - v * u.conj()
    turns, squashes = (p * v.conj() - q * u.conj()) / determinant, (u * q - v * p) / determinant
    centres = places[triples[:, 0]] - turns * on_face[:, 0] - squashes * on_face[:, 0].conj()

    kept = np.flatnonzero(abs(squashes) < _MAX_SLANT * abs(turns))
    centre, turn, squash, pitch = (column[kept, None] for column in (centres, turns, squashes, pitches))
    middle = values[triples[kept][:, ::2]].mean(axis=1, keepdims=True)
    expected = np.exp(1j * pitch * values)
    misses = abs(centre + turn * expected + squash * expected.conj() - places) / abs(turn)
    closeness = (1 - (misses / _TOLERANCE) ** 2).clip(0) * (abs(values - middle) * pitch < math.pi)
    votes = closeness.sum(axis=1) - 3 * abs(squash / turn)[:, 0]

    best: dict[bytes, Ring] = {}
    for rank in np.argsort(-votes)[: 20 * _SHORTLIST]:
        index, joined = kept[rank], closeness[rank] > 0
        if joined.tobytes() not in best and len(best) < _SHORTLIST:
            ellipse = Ellipse(centres[index], turns[index], squashes[index])
            best[joined.tobytes()] = Ring(ellipse, pitches[index], tuple(ordered[i] for i in triples[index]))
    return list(best.values())


def _grown(ring: Ring, numerals: Sequence[Numeral]) -> Ring | None:
    for _ in range(3):
        members = _members(ring, numerals)
        if len(members) < _MIN_NUMERALS:
            return None
        if members == ring.numerals:
            break
        ring = _fitted(members, ring.pitch)
        if ring.ellipse.slant > _MAX_SLANT:
            return None
    return ring


def _members(ring: Ring, numerals: Sequence[Numeral]) -> tuple[Numeral, ...]:
    """The numbers that stand where `ring` expects them. OCR drops minus signs, and makes them of ticks."""
    either = [Numeral(sign * value + 0.0, place) for value, place in numerals for sign in (1, -1)]
    misses = abs(Ring(ring.ellipse, ring.pitch, tuple(either)).misses)
    low, high = ring.values[[0, -1]]
    members: dict[complex, Numeral] = {}
    for index in np.flatnonzero(misses < _TOLERANCE):
        value, place = either[index]
        within_a_turn = (max(high, value) - min(low, value)) * ring.pitch < _MAX_SWEEP
        if within_a_turn and all(value != other.value for other in members.values()):
            members.setdefault(place, either[index])
    return tuple(sorted(members.values(), key=lambda numeral: numeral.value))


def _fitted(members: tuple[Numeral, ...], rough_pitch: float) -> Ring:
    """Least squares, which is linear once the pitch is given."""
    values, places = np.array([n.value for n in members]), np.array([n.place for n in members])
    pitches = rough_pitch * np.linspace(0.8, 1.2, 161)
    on_face = np.exp(1j * pitches[:, None] * values)
    design = np.stack([np.ones_like(on_face), on_face, on_face.conj()], axis=2)
    adjoint = design.conj().transpose(0, 2, 1)
    solutions = np.linalg.solve(adjoint @ design + np.diag([0, 1e-9, _ROUNDNESS]), adjoint @ places[:, None])
    errors = (abs((design @ solutions)[..., 0] - places) ** 2).sum(axis=1)
    best = np.argmin(errors + _ROUNDNESS * abs(solutions[:, 2, 0]) ** 2)
    return Ring(Ellipse(*solutions[best, :, 0].tolist()), float(pitches[best]), members)


def _is_a_scale(ring: Ring, printed: Sequence[Numeral]) -> bool:
    values, places = ring.values, ring.places
    if not _MIN_SWEEP <= np.ptp(values) * ring.pitch <= _MAX_SWEEP:
        return False
    if sum(numeral in printed for numeral in ring.numerals) <= len(values) / 2:
        return False  # Too many signs had to be changed.
    # The ends of a scale may be odd, like the 450 after 400.
    steps = np.diff(values) / min(ring.step, np.diff(values)[1:-1].min())
    uneven = abs(steps - steps.round()) > 0.01
    if uneven[1:-1].any() or uneven.sum() > len(values) - _MIN_NUMERALS or steps.sum() > 2.5 * len(steps):
        return False
    # The ticks of an axis fit a flat arc nearly as well as they do a line.
    off_ring = ring.ellipse.radius * np.linalg.norm(ring.misses.real)
    # So do they with one stray number, which must not be all that bends the row.
    straightest = min(_off_line(np.delete(places, index)) for index in range(len(places)))
    return bool(_off_line(places) > 3 * off_ring and straightest > off_ring)


def _off_line(places: Array) -> float:
    centred = places - places.mean()
    return float(np.linalg.svd(np.stack([centred.real, centred.imag]), compute_uv=False)[1])


def _merit(ring: Ring) -> float:
    return float((1 - 0.5 * (abs(ring.misses) / _TOLERANCE) ** 2).sum() - 3 * ring.ellipse.slant)
