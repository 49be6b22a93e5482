"""Tells what is drawn on a page from the paper around it."""

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ledgermind.program.geometry import Box

_INK_CONTRAST = 24
_SPECK_PIXELS = 6
_EDGE_SHARE = 0.02


def ink(image: Image.Image) -> NDArray[np.uint8]:
    """1 where an RGB image differs from the usual colour of its border, else 0."""
    pixels = np.asarray(image)
    border = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
    paper = np.median(border, axis=0)
    return np.asarray(cv2.inRange(pixels, paper - _INK_CONTRAST, paper + _INK_CONTRAST) == 0, np.uint8)


def marks(image: Image.Image) -> list[Box]:
    """A box around each cluster of ink, except dust and the shadow along a scanner's edge."""
    mask = ink(image)
    count, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(mask, np.ones((5, 5), np.uint8)))
    inked = np.bincount(labels[mask > 0], minlength=count)
    boxes = [Box(x, y, x + w, y + h) for x, y, w, h, _ in stats[inked > _SPECK_PIXELS].tolist()]
    edge = round(_EDGE_SHARE * min(image.size))
    inner = Box(0, 0, *image.size).padded(-edge, -edge)
    return [box for box in boxes if box.intersection(inner).area]


def outlines(image: Image.Image) -> list[Box]:
    """A box around each connected outline, on any background."""
    edges = cv2.Canny(cv2.GaussianBlur(np.asarray(image), (3, 3), 0), 40, 120)
    _, _, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(edges, np.ones((5, 5), np.uint8)))
    return [Box(x, y, x + w, y + h) for x, y, w, h, _ in stats[1:].tolist()]
