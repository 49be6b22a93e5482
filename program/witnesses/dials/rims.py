"""Finds a dial by its outline and its ticks, for when its numbers are too small to read on the whole page."""

from __future__ import annotations

import cmath
import math

import cv2
import numpy as np

from ledgermind.program.documents.page import Page
from ledgermind.program.witnesses.dials.ellipse import Array, Ellipse, Face

_SIDE = 640
_MIN_RADIUS = 30
_MAX_SLANT = 0.3
_MIN_OUTLINED = 0.6
_CANDIDATES = 8
_WIDEST_GAP = 33
"""Between ticks, of the 960 samples around a circle."""
_MIN_RHYTHM, _MIN_CONTRAST, _MIN_ROWS = 0.55, 4, 6


def find_rims(page: Page) -> list[Ellipse]:
    """The outline of each round thing that has a row of ticks, the largest first."""
    grey = np.asarray(page.preview(_SIDE).convert("L"))
    zoom = max(page.size) / max(grey.shape)
    rims: list[Ellipse] = []
    for outline in _outlines(grey)[:_CANDIDATES]:
        rim = Ellipse((outline.centre + 0.5 + 0.5j) * zoom, outline.turn * zoom, outline.squash * zoom)
        if all(abs(other.to_face(rim.centre)) > 1 for other in rims) and _has_ticks(page, rim):
            rims.append(rim)
    return rims


def _outlines(grey: Array) -> list[Ellipse]:
    edges = cv2.Canny(cv2.GaussianBlur(grey, (0, 0), 1.2), 30, 90)
    near_edge = cv2.dilate(edges, np.ones((3, 3), np.uint8)) > 0
    circle = np.exp(1j * np.linspace(0, math.tau, 120, endpoint=False))
    found = []
    for contour in cv2.findContours(edges, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
        if len(contour) < 4 * _MIN_RADIUS or not (ellipse := _through(contour)):
            continue
        points = ellipse.to_page(circle)
        x, y = points.real.round().astype(int), points.imag.round().astype(int)
        shown = (x >= 0) & (x < grey.shape[1]) & (y >= 0) & (y < grey.shape[0])
        if near_edge[y[shown], x[shown]].sum() >= _MIN_OUTLINED * len(circle):
            found.append(ellipse)
    distinct: list[Ellipse] = []
    for ellipse in sorted(found, key=lambda ellipse: -ellipse.radius):
        if all(ellipse.box().iou(other.box()) < 0.9 for other in distinct):
            distinct.append(ellipse)
    return distinct


def _through(contour: Array) -> Ellipse | None:
    """The ellipse that most of a contour follows, if there is one."""
    (x, y), (width, height), degrees = cv2.fitEllipse(contour)
    turn = cmath.rect(1, math.radians(degrees))
    ellipse = Ellipse(complex(x, y), turn * (width + height) / 4, turn * (width - height) / 4)
    if not (ellipse.radius >= _MIN_RADIUS and ellipse.slant <= _MAX_SLANT):
        return None
    misses = abs(abs(ellipse.to_face(contour[:, 0] @ np.array([1, 1j]))) - 1)
    return ellipse if np.median(misses) < 0.03 else None


def _has_ticks(page: Page, rim: Ellipse) -> bool:
    """Whether some quarter of a circle inside the rim goes light and dark in an even rhythm."""
    around = np.exp(1j * np.linspace(0, math.tau, 960, endpoint=False))
    colours = Face(page, rim, 1, 200).at(np.linspace(0.5, 0.98, 48)[:, None] * around)
    grey = cv2.blur(colours.mean(axis=2), (1, 3))
    fine = grey - cv2.blur(grey, (_WIDEST_GAP, 1))
    quarters = np.stack([np.roll(fine, start, axis=1)[:, :240] for start in range(0, 960, 80)])
    likeness = np.fft.irfft(abs(np.fft.rfft(quarters, 480)) ** 2)[..., :_WIDEST_GAP] / 240
    # Shifted by half a tick the row is unlike itself, and by a whole one it is alike again.
    echoes = (likeness * (np.minimum.accumulate(likeness, axis=2) < 0)).max(axis=2)
    rhythmic = (echoes > _MIN_RHYTHM * likeness[..., 0]) & (echoes > _MIN_CONTRAST**2)
    return bool(rhythmic.sum() >= _MIN_ROWS)
