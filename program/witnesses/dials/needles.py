"""Finds the needle: the one unbroken stripe that runs from the middle of a face out towards its numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import cv2
import numpy as np

from ledgermind.program.documents.page import Page
from ledgermind.program.witnesses.dials.ellipse import Array, Ellipse, Face

# Lengths are in radii of the ring of numbers.
_DETAIL = 90
_REACH = 1.7
_MAX_OFFSET = 0.2
"""How far the needle may pass from the centre. It stands above the face, so a slanted view shifts it."""
_MAX_WIDTH = 0.24
_SHAFT = (0.28, 0.72)
"""The stretch that any needle covers, and no hub does."""
_ANGLES = np.radians(np.arange(0, 360, 2))
_MIN_CONTRAST = 16
_RIVAL = 0.55
"""A second stripe with this share of the contrast may be the needle as well."""
_MAX_GAP = 0.04
_MIN_LENGTH, _MIN_LEAD = 0.7, 0.18

_ACROSS = np.arange(-round(0.4 * _DETAIL), round(0.4 * _DETAIL) + 1) / _DETAIL
_MIDDLE = len(_ACROSS) // 2
_LONGER_THAN_PRINT = np.ones((1, round(0.2 * _DETAIL) | 1), np.uint8)


class Pointer(NamedTuple):
    """A needle, in pixels of the page."""

    hub: complex
    tip: complex


class _Ray(NamedTuple):
    """On the face. It starts at its nearest to the centre."""

    angle: float
    offset: float

    def at(self, along: Array | float, across: Array | float = 0) -> Array:
        return np.asarray((along + 1j * (across + self.offset)) * np.exp(1j * self.angle))

    def reversed(self) -> _Ray:
        return _Ray(self.angle + math.pi, -self.offset)


class _Arm(NamedTuple):
    ray: _Ray
    length: float
    width: float


def find_needle(page: Page, ring: Ellipse) -> Pointer | None:
    """None if there is none, or there are two, or its tip cannot be told from its tail."""
    stripes = _Stripes(Face(page, ring, _REACH, _DETAIL))
    ray = _only_ray(stripes)
    if ray is None:
        return None
    ray = _centred(stripes, ray, _SHAFT[1])
    tail, tip = sorted((_arm(stripes, ray), _arm(stripes, ray.reversed())), key=lambda arm: arm.length)
    if tip.length < max(_MIN_LENGTH, tail.length + _MIN_LEAD):
        return None
    if tail.length > _SHAFT[1] and tip.width > 1.3 * tail.width:
        return None  # A counterweight that runs into print looks long, but it is still the thick end.
    ray = _centred(stripes, tip.ray, min(tip.length, 1.2))
    return Pointer(complex(ring.to_page(ray.at(0))), complex(ring.to_page(ray.at(tip.length))))


class _Stripes:
    """Measures how far pixels stand out, both from what lies either side of a ray and from the bare face."""

    def __init__(self, face: Face) -> None:
        self._face = face
        radii = np.arange(round(_REACH * _DETAIL) + 1) / _DETAIL
        # By radius, as a face may have bands of colour.
        self._bare = np.median(face.at(np.exp(1j * _ANGLES)[:, None] * radii), axis=0).astype(np.uint8)

    def along(self, rays: list[_Ray], distances: Array) -> Array:
        """Indexed by ray, by `_ACROSS` and by distance."""
        points = np.concatenate([ray.at(distances, _ACROSS[:, None]) for ray in rays]).astype(np.complex64)
        colours = self._face.at(points)
        bare = self._bare[(abs(points) * _DETAIL).round().astype(int).clip(max=len(self._bare) - 1)]
        kernel = np.ones((round(_MAX_WIDTH * _DETAIL) | 1, 1), np.uint8)
        darker = cv2.min(cv2.morphologyEx(colours, cv2.MORPH_BLACKHAT, kernel), cv2.subtract(bare, colours))
        lighter = cv2.min(cv2.morphologyEx(colours, cv2.MORPH_TOPHAT, kernel), cv2.subtract(colours, bare))
        contrast: Array = np.maximum.reduce(cv2.split(cv2.max(darker, lighter)))
        return contrast.reshape(len(rays), len(_ACROSS), len(distances))


def _distances(start: float, end: float) -> Array:
    return np.arange(start, end, 1 / _DETAIL)


def _only_ray(stripes: _Stripes) -> _Ray | None:
    contrast = stripes.along([_Ray(angle, 0) for angle in _ANGLES], _distances(*_SHAFT))
    near = abs(_ACROSS) <= _MAX_OFFSET
    # Print has gaps and a needle has none, so a ray is as good as its faintest stretch.
    faintest = np.sort(contrast[:, near], axis=2)[..., : contrast.shape[2] // 4].mean(axis=2)
    scores = faintest * (1 - 0.4 * (_ACROSS[near] / _MAX_OFFSET) ** 2)
    angle, offset = np.unravel_index(scores.argmax(), scores.shape)
    best = _Ray(float(_ANGLES[angle]), float(_ACROSS[near][offset]))
    middles = (np.mean(_SHAFT) + 1j * _ACROSS[near]) * np.exp(1j * _ANGLES)[:, None]
    elsewhere = abs((middles * np.exp(-1j * best.angle)).imag - best.offset) > _MAX_WIDTH * 0.6
    if scores.max() < _MIN_CONTRAST or scores[elsewhere].max() > _RIVAL * scores.max():
        return None
    return best


def _edges(contrast: Array, level: float) -> tuple[Array, Array]:
    """At each distance, the middle and width of the stripe that a ray is on. Off any, the width is 0."""
    close = contrast[_MIDDLE - 1 : _MIDDLE + 2]
    peaks = close.argmax(axis=0) + _MIDDLE - 1
    inked = contrast >= np.maximum(close.max(axis=0) / 2, level)
    runs = np.cumsum(~inked, axis=0)
    stripe = inked & (runs == runs[peaks, np.arange(len(peaks))])
    weights = stripe * contrast.astype(float)
    return _ACROSS @ weights / weights.sum(axis=0).clip(1), stripe.sum(axis=0) / _DETAIL


def _centred(stripes: _Stripes, ray: _Ray, end: float) -> _Ray:
    """The ray down the middle of its stripe. Medians pass over the print that a needle crosses."""
    distances = _distances(_SHAFT[0], end)
    for _ in range(2):
        lengthwise = cv2.morphologyEx(stripes.along([ray], distances)[0], cv2.MORPH_OPEN, _LONGER_THAN_PRINT)
        middles, widths = _edges(lengthwise, _MIN_CONTRAST / 2)
        x, y = distances[widths > 0], middles[widths > 0]
        first, second = np.triu_indices(len(x), len(x) // 3 + 1)
        if len(first):
            slope = float(np.median((y[second] - y[first]) / (x[second] - x[first])))
            ray = _Ray(ray.angle + math.atan(slope), ray.offset + float(np.median(y - slope * x)))
    return ray


def _arm(stripes: _Stripes, ray: _Ray) -> _Arm:
    distances = _distances(_SHAFT[0], _REACH - _MAX_OFFSET)
    contrast = stripes.along([ray], distances)[0]
    on_shaft = distances < _SHAFT[1]
    level = max(_MIN_CONTRAST, 0.3 * float(np.median(contrast[_MIDDLE, on_shaft])))
    _, widths = _edges(contrast, level)
    gap = round(_MAX_GAP * _DETAIL)
    ends = np.flatnonzero(np.convolve(widths > 0, np.ones(gap), "valid") == 0)
    return _Arm(ray, float(distances[ends[0] if len(ends) else -1]), float(np.median(widths[on_shaft])))
