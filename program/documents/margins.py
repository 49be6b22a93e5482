"""Tells what is drawn on a page from the paper around it."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ledgermind.program.base.geometry import Box

_INK_CONTRAST, _FAINT_CONTRAST = 24, 12
_SPECK_WEIGHT = 800
"""The summed contrast of a speck of dust. A page number in small print has several times as much."""
_EDGE_SHARE = 0.03


def marks(image: Image.Image) -> list[Box]:
    """A box around each cluster of ink in an RGB image, except dust and the shadow along a scanner's edge."""
    contrast = _contrast(image)
    ink = contrast > _INK_CONTRAST
    labels, boxes = _clusters(ink)
    edge = max(1, round(_EDGE_SHARE * min(image.size)))
    inside = np.zeros_like(ink)
    inside[edge:-edge, edge:-edge] = True
    weights, inner_weights = (
        np.bincount(labels[where], contrast[where], minlength=len(boxes) + 1)[1:]
        for where in (ink, ink & inside)
    )
    return [
        box
        for box, weight, inner_weight in zip(boxes, weights, inner_weights, strict=True)
        if weight > _SPECK_WEIGHT and not (inner_weight < weight / 4 and _is_shadow(box, image.size))
    ]


def is_blank(image: Image.Image) -> bool:
    """Whether an RGB image is bare paper, without even faint print."""
    return bool((_contrast(image) > _FAINT_CONTRAST).mean() < 0.0005) and not marks(image)


def outlines(image: Image.Image) -> list[Box]:
    """A box around each connected outline, on any background."""
    return _clusters(cv2.Canny(cv2.GaussianBlur(np.asarray(image), (3, 3), 0), 40, 120) > 0)[1]


def _contrast(image: Image.Image) -> NDArray[Any]:
    """How far each pixel is from the usual colour of the border, in the channel that differs most."""
    pixels = np.asarray(image)
    paper = np.median(np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]]), axis=0)
    plain = np.asarray(Image.new("RGB", image.size, tuple(paper.astype(int).tolist())))
    return np.asarray(np.maximum.reduce(cv2.split(cv2.absdiff(pixels, plain))))


def _clusters(mask: NDArray[Any]) -> tuple[NDArray[Any], list[Box]]:
    """Each pixel's cluster, from 1, and the clusters' boxes. Marks a few pixels apart are one cluster."""
    joined = cv2.dilate(mask.astype(np.uint8), np.ones((5, 5), np.uint8))
    _, labels, stats, _ = cv2.connectedComponentsWithStats(joined)
    return labels, [Box(x, y, x + width, y + height) for x, y, width, height, _ in stats[1:].tolist()]


def _is_shadow(box: Box, size: tuple[int, int]) -> bool:
    """A shadow runs along the edge that it touches. Text near the edge falls apart into words."""
    width, height = size
    along_a_side = (box.x0 == 0 or box.x1 == width) and box.height > max(height / 20, 3 * box.width)
    along_an_end = (box.y0 == 0 or box.y1 == height) and box.width > width / 2
    return along_a_side or along_an_end
