"""Data sets and drawn samples."""

from ledgermind.data.samples import draw_samples

__all__ = ["draw_samples"]
