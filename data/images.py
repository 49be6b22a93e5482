"""Turning whatever an image cell holds into the path of a file, without decoding it."""

import atexit
import base64
import hashlib
import io
import os
import re
import tempfile
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PureWindowsPath
from urllib.parse import urlsplit
from urllib.request import url2pathname

from PIL import Image

from ledgermind.program.base.cache_folder import IMAGES, mark_used, size_limit
from ledgermind.program.base.errors import InputError, require
from ledgermind.program.base.limits import Limits
from ledgermind.program.base.storage import user_path, write_atomically
from ledgermind.program.documents.fetching import download

_SIGNATURES = {
    ".png": rb"\x89PNG",
    ".jpg": rb"\xff\xd8\xff",
    ".gif": rb"GIF8",
    ".bmp": rb"BM",
    ".tiff": rb"II\*\x00|MM\x00\*",
    ".webp": rb"RIFF....WEBP",
    ".avif": rb"....ftypavi",
    ".heic": rb"....ftyp",
    ".pdf": rb"%PDF",
}
IMAGE_SUFFIXES = frozenset({*_SIGNATURES, ".jpeg", ".tif", ".heif"})


@dataclass(frozen=True)
class ImageFinder:
    """Finds the images of one data set."""

    folder: Path
    """What relative paths start from."""
    hub_id: str | None = None
    """The Hugging Face data set that relative paths point into, instead."""
    allow_urls: bool = False

    def path_of(self, cell: object) -> str:
        """The absolute path for a path, URL, base64 text, bytes, PIL image or `{bytes, path}` cell."""
        if isinstance(cell, Mapping):
            cell = cell.get("bytes") or cell.get("path")
        if isinstance(cell, Image.Image):
            return _store(_encoded(cell))
        if isinstance(cell, bytes):
            return _store(cell)
        text = str(cell).strip()
        if re.match(r"https?://", text, re.IGNORECASE):
            return self._download(text)
        if content := _from_base64(text):
            return _store(content)
        if text.startswith("file://"):
            text = url2pathname(urlsplit(text).path)
        return _hub_file(self.hub_id, text) if self.hub_id else self._local_file(text)

    def _local_file(self, text: str) -> str:
        windows = PureWindowsPath(text)
        names = [str(user_path(text)), windows.as_posix()]
        if windows.drive:
            # Written on another machine: look for the longest end of the path beside the data file.
            names += ["/".join(windows.parts[start:]) for start in range(1, len(windows.parts))]
        for name in names:
            for spelling in (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name)):
                if os.path.isfile(self.folder / spelling):  # noqa: PTH113  Path raises on over-long names.
                    return str((self.folder / spelling).absolute())
        raise InputError(f"image {text[:120]!r} not found (paths start from {self.folder})")

    def _download(self, url: str) -> str:
        if not self.allow_urls:
            raise InputError("the image is a URL; download it, or pass allow_urls=True if you trust the file")
        name = hashlib.sha256(url.encode()).hexdigest()[:32]
        known = (_image_folder() / f"{name}{suffix}" for suffix in _SIGNATURES)
        if path := next(filter(Path.exists, known), None):
            mark_used(path)
            return str(path)
        return _store(download(url, Limits()), name)


def looks_like_image(cell: object) -> bool:
    """By its content or its name's extension alone. No file is opened."""
    if isinstance(cell, list | tuple):
        return any(map(looks_like_image, cell))
    if isinstance(cell, Mapping):
        return looks_like_image(cell.get("bytes") or cell.get("path"))
    if isinstance(cell, str | os.PathLike):
        text = os.fspath(cell)
        name = text[-10:].rstrip(" \"']").lower()
        return name.endswith(tuple(IMAGE_SUFFIXES)) or text.startswith(("data:image/", "iVBORw0KGgo", "/9j/"))
    return isinstance(cell, Image.Image) or (isinstance(cell, bytes) and _suffix(cell) is not None)


def _hub_file(hub_id: str, name: str) -> str:
    """A file of a hub data set. A stranger's data may not name the user's own files."""
    hub = require("huggingface_hub", "eval")
    if Path(name).is_absolute() or ".." in Path(name).parts:
        downloads = (hub.constants.HF_HUB_CACHE, require("datasets", "eval").config.HF_DATASETS_CACHE)
        if any(Path(name).resolve().is_relative_to(Path(root).resolve()) for root in downloads):
            return name
        raise InputError(f"image {name[:120]!r} lies outside the data set")
    try:
        return str(hub.hf_hub_download(hub_id, name, repo_type="dataset"))
    except (OSError, hub.errors.EntryNotFoundError) as error:
        raise InputError(f"image {name[:120]!r} cannot be fetched from {hub_id}") from error


def _from_base64(text: str) -> bytes | None:
    try:
        content = base64.b64decode("".join(re.sub(r"^data:[^,]*,", "", text).split()), validate=True)
    except ValueError:
        return None
    return content if len(content) > 24 and _suffix(content) else None


def _encoded(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    # TIFF holds the colour modes that PNG cannot.
    kind = "PNG" if image.mode in ("1", "L", "LA", "P", "RGB", "RGBA", "I;16") else "TIFF"
    image.save(buffer, kind, exif=image.getexif())
    return buffer.getvalue()


def _suffix(content: bytes) -> str | None:
    return next(
        (suffix for suffix, start in _SIGNATURES.items() if re.match(start, content, re.DOTALL)), None
    )


def _store(content: bytes, name: str | None = None) -> str:
    """Write an embedded image to the cache, once however many rows hold it."""
    suffix = _suffix(content)
    if suffix is None:
        raise InputError("the image's content is neither a picture nor a PDF")
    path = _image_folder() / f"{name or hashlib.sha256(content).hexdigest()[:32]}{suffix}"
    if path.exists():
        mark_used(path)
    elif size_limit():
        IMAGES.write(path, content)
    else:
        write_atomically(path, content)
    return str(path)


def _image_folder() -> Path:
    return IMAGES.path if size_limit() else Path(_folder_until_exit().name)


@cache
def _folder_until_exit() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory(prefix="ledgermind-")
    atexit.register(folder.cleanup)
    return folder
