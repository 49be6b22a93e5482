"""Data sets and drawn samples."""

from ledgermind.data.loading import load, stream
from ledgermind.data.samples import draw_samples
from ledgermind.data.splits import split_by_image

__all__ = ["draw_samples", "load", "split_by_image", "stream"]
