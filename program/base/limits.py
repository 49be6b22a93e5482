"""How much input one question may bring."""

from pydantic import PositiveFloat, PositiveInt

from ledgermind.program.base.record import Record


class Limits(Record):
    """Each is checked before the work that it bounds, so a refusal is quick."""

    max_pixels: PositiveInt = 300_000_000
    """In one image, or one page of a TIFF."""
    max_pages: PositiveInt = 2_000
    """In one question, after choosing pages."""
    max_file_bytes: PositiveInt = 500_000_000
    max_images: PositiveInt = 100
    """Files, URLs and images in memory, in one question."""
    max_download_seconds: PositiveFloat = 60
