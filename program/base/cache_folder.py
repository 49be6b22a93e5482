"""The folders of the cache on disk. Each keeps to a size by dropping what was used longest ago."""

import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import cache_dir, write_atomically

DEFAULT_MEGABYTES = 1000

_BLOCK = 4096
"""What the smallest file takes on a disk."""
_TRIMMED_TO = 0.9
"""Of the limit, so that the files are not listed again at the next write."""
_TALLY = ".tally"
"""It has a byte for each block in use. Appending is safe between processes, where a count would not be."""
# The cache may have been pointed at a folder that also holds the user's own files.
_OUR_FILE = re.compile(r"[0-9a-f]{2}/[0-9a-f]{64}\.json|[0-9a-f]{32}\.[a-z]{3,4}")


def size_limit() -> int:
    """In bytes, for each folder. 0 means that nothing is cached."""
    text = os.environ.get("LEDGERMIND_CACHE_MB", "").strip() or str(DEFAULT_MEGABYTES)
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text):
        raise InputError(f"LEDGERMIND_CACHE_MB is {text[:40]!r}. Give a number of megabytes, or 0 for none.")
    return round(float(text) * 10**6)


class CachedFile(NamedTuple):
    used: float
    blocks: int
    path: Path


@dataclass(frozen=True)
class CacheFolder:
    name: str
    grace: float = 0
    """For how many seconds after its last use a file stays, even over the limit."""

    @property
    def path(self) -> Path:
        return cache_dir().absolute() / self.name

    def write(self, file: Path, content: bytes) -> None:
        """`file` lies in `path`. Raises `UnusableError` if the disk refuses it."""
        limit = size_limit() // _BLOCK
        write_atomically(file, content)
        mark_used(file)
        with suppress(OSError), (self.path / _TALLY).open("ab", buffering=0) as tally:
            is_uncounted = tally.tell() == 0
            tally.write(bytes(_blocks(len(content))))
            if is_uncounted or tally.tell() > limit:
                # What must stay is not counted in full, or every write would list the files.
                tally.truncate(min(self._trim(limit), math.ceil(limit * (1 + _TRIMMED_TO) / 2)))

    def usage(self) -> tuple[int, int]:
        """Files, and bytes on the disk."""
        sizes = [file.blocks * _BLOCK for file in self._files()]
        return len(sizes), sum(sizes)

    def clear(self) -> None:
        for file in list(self._files()):
            file.path.unlink(missing_ok=True)
        (self.path / _TALLY).unlink(missing_ok=True)

    def _trim(self, limit: int) -> int:
        """Returns the blocks that are left."""
        files = sorted(self._files())
        blocks, recent = sum(file.blocks for file in files), time.time() - self.grace
        for file in files:
            if blocks <= limit * _TRIMMED_TO or (self.grace and file.used > recent):
                break
            file.path.unlink(missing_ok=True)
            blocks -= file.blocks
        return blocks

    def _files(self) -> Iterator[CachedFile]:
        root = self.path
        for path in (*root.glob("*.*"), *root.glob("??/*.json")):
            if _OUR_FILE.fullmatch(path.relative_to(root).as_posix()):
                with suppress(FileNotFoundError):  # Another process has just dropped it.
                    status = path.stat()
                    yield CachedFile(status.st_mtime, _blocks(status.st_size), path)


IMAGES = CacheFolder("images", grace=24 * 3600)
"""Those embedded in data sets. A run that is under way holds their paths."""
FOLDERS = (*map(CacheFolder, ("ocr", "witnesses", "replies", "search")), IMAGES)


def mark_used(file: Path) -> None:
    now = time.time_ns()  # Finer than the clock that the file system stamps with.
    with suppress(OSError):
        os.utime(file, ns=(now, now))


def _blocks(size: int) -> int:
    return max(1, math.ceil(size / _BLOCK))
