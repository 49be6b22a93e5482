"""From whatever a caller passes as `images` to pages."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from io import IOBase
from itertools import islice
from pathlib import Path
from typing import BinaryIO, Protocol, cast

from PIL import Image

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.limits import Limits
from ledgermind.program.base.storage import user_path
from ledgermind.program.documents import fetching
from ledgermind.program.documents.page import Page, PixelSource
from ledgermind.program.documents.raster import ImageReader, MemoryImage

_DEFAULT_LIMITS = Limits()
_PAGE_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:([-–])\s*([0-9]{1,9})?\s*)?")


@dataclass(frozen=True)
class NamedBytes:
    """A file that is on no disk here, such as an upload. Its name is only ever shown."""

    name: str
    data: bytes


class _Reader(Protocol):
    page_count: int

    def page(self, index: int) -> PixelSource: ...


def load_pages(images: object, *, pages: str | None = None, limits: Limits = _DEFAULT_LIMITS) -> list[Page]:
    """The pages of `images`, numbered from 1 across the files. Leaving pages out renumbers none.

    Args:
        images: None, one or a sequence of: a path, bytes, an open file, a PIL image, a `dspy.Image`, a
            data URI, a `Page` or an http(s) URL. A URL is downloaded: pass none from a model or data file.
        pages: Which pages to take from each file that has several, such as "1-3,7" or "5-".
        limits: Past these, input is refused.
    """
    ranges = None if pages is None else _parse_ranges(pages)
    loaded: list[Page] = []
    before = 0
    for position, item in enumerate(_items(images, limits), start=1):
        chosen, count = _load(item, f"image {position}", ranges, limits)
        if isinstance(item, Page):
            before = max(before, item.number - 1)
        for page in chosen:
            loaded.append(replace(page, number=before + page.number))
            _check_page_count(len(loaded), "The question", limits)
        before += count
    return loaded


def _items(images: object, limits: Limits) -> list[object]:
    if images is None:
        return []
    single = isinstance(images, str | bytes | bytearray | memoryview | Mapping | Image.Image | IOBase)
    if single or hasattr(images, "url") or hasattr(images, "shape") or not isinstance(images, Iterable):
        return [images]
    items = list(islice(images, limits.max_images + limits.max_pages + 1))
    files = {item.digest if isinstance(item, Page) else position for position, item in enumerate(items)}
    if len(files) > limits.max_images:
        raise InputError(
            f"The question has more than {limits.max_images} images. Ask about fewer, or raise max_images."
        )
    return items


def _load(
    item: object, name: str, ranges: list[tuple[int, int | None]] | None, limits: Limits
) -> tuple[list[Page], int]:
    """The chosen pages, numbered within the item, and how many it has in all."""
    if isinstance(item, Page):
        return [replace(item, number=1)], 1
    if isinstance(item, Image.Image):
        image = MemoryImage(item, name, limits)
        return [Page(1, name, None, _pixel_digest(image.pixels), 1, image)], 1
    data, name, path = _read(item, name, limits)
    digest = hashlib.sha256(data).hexdigest()
    reader = _reader(data, digest, name, limits)
    numbers = _chosen(reader.page_count, ranges, name, limits)
    return [Page(n, name, path, digest, n, reader.page(n - 1)) for n in numbers], reader.page_count


def _read(item: object, name: str, limits: Limits) -> tuple[bytes, str, Path | None]:
    """The bytes of a file, its name, and its path if it has one."""
    if isinstance(item, NamedBytes):
        name, item = fetching.printable(item.name) or name, item.data
    if isinstance(item, IOBase):
        item = fetching.read_stream(cast("BinaryIO", item), name, limits)
    if isinstance(item, bytes | bytearray | memoryview):
        fetching.check_bytes(len(item), name, limits)
        return bytes(item), name, None
    address = getattr(item, "url", item)  # A dspy.Image holds a data URI or a URL.
    if isinstance(address, str) and address[:5].lower() == "data:":
        return fetching.read_data_uri(address, name, limits), name, None
    if isinstance(address, str) and address[:8].lower().startswith(("http://", "https://")):
        return fetching.download(address, limits), fetching.url_name(address), None
    if isinstance(item, str | os.PathLike):
        text = os.fsdecode(item)
        if not text or "\0" in text:
            raise InputError(f"The path of {name} is empty or holds a null character. Check the path.")
        path = user_path(text)
        return fetching.read_file(path, limits), fetching.printable(path.name), path.absolute()
    raise InputError(
        f"Cannot use {name}, of type {type(item).__name__}. "
        "Pass a path, bytes, a URL, a PIL image or a dspy.Image."
    )


def _reader(data: bytes, digest: str, name: str, limits: Limits) -> _Reader:
    if not data:
        raise InputError(f"{name} is empty. Copy or export it again.")
    # A PDF may start after some stray text, but an image may also name one in its metadata.
    start = data.find(b"%PDF-", 0, 1024)
    if start >= 0 and b"\0" not in data[:start]:
        from ledgermind.program.documents.pdf import PdfReader

        return PdfReader(data, name)
    return ImageReader(data, digest, name, limits)


def _pixel_digest(image: Image.Image) -> str:
    digest = hashlib.sha256(f"{image.mode} {image.width} {image.height} ".encode())
    digest.update(image.tobytes())
    return digest.hexdigest()


def _parse_ranges(pages: str) -> list[tuple[int, int | None]]:
    """First and last page of each range. An open range has no last."""
    ranges = []
    for part in str(pages).split(","):
        match = _PAGE_RANGE.fullmatch(part)
        first = int(match[1]) if match else 0
        last = (int(match[3]) if match[3] else None) if match and match[2] else first
        if first < 1 or (last is not None and last < first):
            raise InputError(f"Cannot read the pages {pages!r:.60}. Count from 1 and write them like 1-3,7.")
        ranges.append((first, last))
    return ranges


def _chosen(count: int, ranges: list[tuple[int, int | None]] | None, name: str, limits: Limits) -> list[int]:
    if ranges is None or count == 1:
        ranges = [(1, None)]
    numbers: set[int] = set()
    for first, last in ranges:
        if first > count or (last or count) > count:
            raise InputError(f"{name} has no page {last or first}. Choose pages from 1 to {count}.")
        numbers.update(range(first, (last or count) + 1))
    _check_page_count(len(numbers), name, limits)
    return sorted(numbers)


def _check_page_count(count: int, subject: str, limits: Limits) -> None:
    if count > limits.max_pages:
        raise InputError(
            f"{subject} has more than {limits.max_pages:,} pages. Choose some, like 1-3, or raise max_pages."
        )
