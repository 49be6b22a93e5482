"""Documents that were uploaded once, to be named by an id. They are kept in memory alone."""

import secrets
import threading
from collections.abc import Sequence

from cachetools import TTLCache

from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.loading import NamedBytes
from ledgermind.serve.capacity import MEGABYTE, Capacity

_LEAST_BYTES = 10_000
"""What even the smallest file counts for, so that the limit on memory bounds their number too."""


class UnknownDocumentError(InputError):
    def __init__(self) -> None:
        super().__init__("No document has that id: it was removed, or has expired. Upload it again.")


class TooLargeError(InputError):
    """More bytes than the server takes."""


class DocumentStore:
    """Keeps bytes, whose size is known. What was read of them is in the cache of pages."""

    def __init__(self, capacity: Capacity) -> None:
        self._megabytes = capacity.max_stored_mb
        self._lock = threading.Lock()
        self._files: TTLCache[str, Sequence[NamedBytes]] = TTLCache(
            self._megabytes * MEGABYTE, ttl=60 * capacity.max_stored_minutes, getsizeof=_size
        )

    def add(self, files: Sequence[NamedBytes]) -> str:
        if _size(files) > self._files.maxsize:
            raise TooLargeError(
                f"The server stores at most {self._megabytes:,} MB. Send less, or raise --max-stored-mb."
            )
        id_ = secrets.token_hex(16)
        with self._lock:
            self._files[id_] = files
        return id_

    def get(self, id_: str) -> Sequence[NamedBytes]:
        with self._lock:
            files = self._files[id_] = self._take(id_)  # Put back, to start its time again.
        return files

    def remove(self, id_: str) -> None:
        with self._lock:
            self._take(id_)

    def _take(self, id_: str) -> Sequence[NamedBytes]:
        if (files := self._files.pop(id_, None)) is None:
            raise UnknownDocumentError
        return files


def _size(files: Sequence[NamedBytes]) -> int:
    return sum(max(len(file.data), _LEAST_BYTES) for file in files)
