"""Pages that are pixels: image files and images in memory."""

import io
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from PIL import ExifTags, Image, ImageFile, ImageOps

from ledgermind.program.base.errors import InputError, LedgerMindError, UnusableError
from ledgermind.program.base.geometry import Box
from ledgermind.program.base.limits import Limits
from ledgermind.program.documents.colour import flatten
from ledgermind.program.documents.memo import ImageMemo
from ledgermind.program.documents.tiff import SIDEWAYS_ORIENTATIONS, page_frames, size_in_square_pixels

# Pillow knows more formats, but some of those start other programs.
_FORMATS = ("JPEG", "PNG", "WEBP", "GIF", "TIFF", "BMP", "AVIF", "JPEG2000", "PPM")
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
_FULL_SIZE = "full size"
_WORKING_PIXELS = 16_000_000
_HUGE_PHOTO_PIXELS = 100_000_000
"""Crops of a larger JPEG come from half its resolution, for a quarter of the memory."""
_PILLOW_DEFAULT_LIMIT = 89_478_485

_decoded = ImageMemo(max_pixels=36_000_000)
_huge_image_lock = threading.Lock()


class ImageReader:
    """An image file's pages. Only a TIFF has several: other formats' frames are animation or depth."""

    def __init__(self, data: bytes, digest: str, name: str, limits: Limits) -> None:
        self._data, self._digest, self._name, self._limits = data, digest, name, limits
        with _named_errors(name):
            self._image = _open(data, name)
            self._frames = page_frames(self._image) if self._image.format == "TIFF" else [0]
        self.page_count = len(self._frames)

    def page(self, index: int) -> "EncodedImage":
        image, index = self._image, self._frames[index]
        with _named_errors(self._name):
            is_jpeg, is_tiff = image.format in ("JPEG", "MPO"), image.format == "TIFF"
            if is_tiff:
                image.seek(index)
            size = size_in_square_pixels(image) if is_tiff else image.size
            check_pixels(size, self._name, self._limits)
            if is_jpeg and _orientation(image) in SIDEWAYS_ORIENTATIONS:
                size = (image.height, image.width)
        page = EncodedImage(self._data, self._digest, self._name, index, size, is_jpeg)
        if self.page_count > 1:
            return page
        # A cut-off file shows only when it is decoded, and so does the orientation of some formats.
        pixels = page.pixels(page.reductions[0])
        return page if is_jpeg or is_tiff else replace(page, size=pixels.info[_FULL_SIZE])


@dataclass(frozen=True, eq=False)
class EncodedImage:
    """One frame of an image file. It stays compressed, and only the frames used last are held decoded."""

    data: bytes = field(repr=False)
    digest: str
    name: str
    index: int
    size: tuple[int, int]
    is_jpeg: bool

    @property
    def reductions(self) -> tuple[int, ...]:
        """The factors by which it may be held smaller, coarsest first.

        A JPEG decodes straight to a fraction of its size. Other formats must be decoded whole each time, so
        they have one working size.
        """
        pixels = self.size[0] * self.size[1]
        if self.is_jpeg:
            return (8, 4, 2) if pixels > _HUGE_PHOTO_PIXELS else (8, 4, 2, 1)
        return (math.ceil(math.sqrt(pixels / _WORKING_PIXELS)), 1)

    def render(self, box: Box, size: tuple[int, int]) -> Image.Image:
        shrink = min(box.width / size[0], box.height / size[1])
        reduction = next((r for r in self.reductions if r <= shrink), self.reductions[-1])
        return _resample(self.pixels(1 if size == self.size else reduction), self.size, box, size)

    def pixels(self, reduction: int) -> Image.Image:
        return _decoded.get((self.digest, self.index, reduction), lambda: self._decode(reduction))

    def _decode(self, reduction: int) -> Image.Image:
        with _named_errors(self.name):
            image = _open(self.data, self.name)
            if self.index:
                image.seek(self.index)
            if self.is_jpeg:
                image.draft(None, (max(1, image.width // reduction), max(1, image.height // reduction)))
            with _allowing(image.width * image.height):
                image.load()
            ImageOps.exif_transpose(image, in_place=True)
            whole = flatten(image)
        pixels = whole if self.is_jpeg or reduction == 1 else whole.reduce(reduction)
        pixels.info = {_FULL_SIZE: whole.size}
        return pixels


class MemoryImage:
    """A private, upright copy of a caller's image."""

    def __init__(self, image: Image.Image, name: str, limits: Limits) -> None:
        check_pixels(image.size, name, limits)
        with _named_errors(name):
            self.pixels = flatten(ImageOps.exif_transpose(image))
        self.size = self.pixels.size

    def render(self, box: Box, size: tuple[int, int]) -> Image.Image:
        return _resample(self.pixels, self.size, box, size)


def check_pixels(size: tuple[int, int], name: str, limits: Limits) -> None:
    width, height = size
    if not width or not height:
        raise InputError(f"{name} has no pixels. Pass an image with a width and a height.")
    if width * height > limits.max_pixels:
        raise InputError(
            f"{name} has {width} x {height} pixels, over the limit of {limits.max_pixels:,}. "
            "Scale it down or raise max_pixels."
        )


def _open(data: bytes, name: str) -> ImageFile.ImageFile:
    """Open by content. `Image.open` is passed over because it refuses an ordinary 200-megapixel photo."""
    if data[4:8] == b"ftyp" and data[8:12] in _HEIF_BRANDS and b"avif" not in data[8:40]:
        from pillow_heif import HeifImageFile

        heif: ImageFile.ImageFile = HeifImageFile(io.BytesIO(data))
        return heif
    Image.init()
    for format_name in _FORMATS:
        factory, accepts = Image.OPEN.get(format_name, (None, None))
        if factory and accepts and accepts(data[:16]) is True:
            return factory(io.BytesIO(data), "")
    raise InputError(
        f"{name} is not an image or a PDF. Convert it to PDF, JPEG, PNG, HEIC, WebP, AVIF, GIF, BMP or TIFF."
    )


def _orientation(image: Image.Image) -> object:
    return image.getexif().get(ExifTags.Base.Orientation)


@contextmanager
def _allowing(pixels: int) -> Iterator[None]:
    """Lift Pillow's own limit while it handles an image that has passed ours. Such images take turns."""
    if pixels <= _PILLOW_DEFAULT_LIMIT:
        yield
        return
    with _huge_image_lock:
        usual, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, pixels
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = usual


def _resample(pixels: Image.Image, full: tuple[int, int], box: Box, size: tuple[int, int]) -> Image.Image:
    """`box`, given in a frame of size `full`, as a new RGB image of `size`."""
    across, down = pixels.width / full[0], pixels.height / full[1]
    area = (
        box.x0 * across,
        box.y0 * down,
        min(box.x1 * across, pixels.width),
        min(box.y1 * down, pixels.height),
    )
    with _allowing(size[0] * size[1]):
        part = pixels.resize(size, Image.Resampling.BICUBIC, area, reducing_gap=1.5)
    part.info = {}  # Where and when a photo was taken must not travel to a model or into a report.
    return part if part.mode == "RGB" else part.convert("RGB")


@contextmanager
def _named_errors(name: str) -> Iterator[None]:
    try:
        yield
    except LedgerMindError:
        raise
    except MemoryError as error:
        raise UnusableError(f"There is not enough memory to open {name}. Scale it down.") from error
    except Image.DecompressionBombError as error:
        raise InputError(f"{name} has too many pixels for its format. Scale it down.") from error
    except Exception as error:  # Decoders raise a dozen unrelated types on damaged input.
        raise InputError(f"{name} is cut off or damaged. Copy or export it again.") from error
