"""A small cache of JSON texts on disk, shared by threads and processes."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from ledgermind.program.base.cache_folder import CacheFolder, mark_used, size_limit
from ledgermind.program.base.errors import UnusableError

FORMAT = 1


class JsonCache:
    """One file for each key, in the folder `name` of the user's cache.

    Files are replaced whole, so no lock is needed. Keys are stored only as hashes.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def get(self, key: str) -> str | None:
        """What was put under `key`. A missing or damaged entry is a miss."""
        if not size_limit():
            return None
        path = self._path(key)
        try:
            entry = json.loads(path.read_bytes())
        except (OSError, ValueError, RecursionError):
            return None
        mark_used(path)
        text = entry.get("text") if isinstance(entry, dict) else None
        return text if isinstance(text, str) and entry == _entry(text) else None

    def put(self, key: str, text: str) -> None:
        """Keep `text` if the disk allows it: a full or read-only cache costs time, never a result."""
        if size_limit():
            with suppress(UnusableError):
                CacheFolder(self.name).write(self._path(key), json.dumps(_entry(text)).encode())

    def _path(self, key: str) -> Path:
        digest = _sha256(key)
        return CacheFolder(self.name).path / digest[:2] / f"{digest}.json"


def _entry(text: str) -> dict[str, object]:
    return {"format": FORMAT, "sha256": _sha256(text), "text": text}


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()
