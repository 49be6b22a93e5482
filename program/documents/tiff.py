"""What is particular to TIFF: frames that are no pages, and pixels that are not square."""

from typing import Any

from PIL.ExifTags import Base as Tag

SIDEWAYS_ORIENTATIONS = (5, 6, 7, 8)

_REDUCED_OR_MASK = 0b101
_REDUCED_IN_OLD_FILES = 2
_LEAST_STRETCH, _MOST_STRETCH = 1.1, 4.5
"""A fine fax, at 204 x 196 dpi, is square enough. A greater stretch than any fax has is a wrong tag."""


def page_frames(tiff: Any) -> list[int]:
    """The frames that are no thumbnail or mask of another."""
    pages = []
    for index in range(tiff.n_frames):
        tiff.seek(index)
        is_copy = tiff.tag_v2.get(Tag.NewSubfileType, 0) & _REDUCED_OR_MASK
        if not is_copy and tiff.tag_v2.get(Tag.SubfileType) != _REDUCED_IN_OLD_FILES:
            pages.append(index)
    return pages or [0]


def size_in_square_pixels(tiff: Any) -> tuple[int, int]:
    """Of the current frame, upright. A standard fax has 204 dots an inch across, but 98 down."""
    width, height = tiff.size  # Pillow has applied the orientation to this.
    across, down = (float(tiff.tag_v2.get(tag, 0)) for tag in (Tag.XResolution, Tag.YResolution))
    if tiff.tag_v2.get(Tag.Orientation) in SIDEWAYS_ORIENTATIONS:
        across, down = down, across
    coarse, fine = min(across, down), max(across, down)
    if not (across > 0 and down > 0 and _LEAST_STRETCH < fine / coarse < _MOST_STRETCH):
        return width, height
    return round(width * fine / across), round(height * fine / down)
