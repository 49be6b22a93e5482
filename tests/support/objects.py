"""A photo, and a detector that finds what a test tells it to."""

import numpy as np
from PIL import Image

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.objects.detector import Detection, Detr


def photo(size=(240, 160)):
    noise = np.random.default_rng(0).integers(0, 256, (16, 24, 3), dtype=np.uint8)
    return Image.fromarray(noise).resize(size, Image.Resampling.NEAREST)


def row_of(kind, *scores):
    return [Detection(kind, score, Box(20 * i, 0, 20 * i + 15, 30)) for i, score in enumerate(scores)]


def detecting(monkeypatch, *found):
    """Returns the list of the images that the detector is given."""
    given = []
    monkeypatch.setattr(Detr, "detect", lambda _, image: given.append(image) or list(found))
    return given
