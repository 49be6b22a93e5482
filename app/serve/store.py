"""Documents that were uploaded once, to be named by an id. They are kept in memory alone."""

import secrets
import threading
from collections.abc import Sequence

from cachetools import TTLCache

from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.loading import NamedBytes
from ledgermind.program.documents.page import Page
from ledgermind.serve.capacity import MEGABYTE
from ledgermind.serve.service import Service, at_least_one

_MOST_OPEN = 4
_LEAST_BYTES = 10_000
"""What even the smallest file counts for, so that the limit on memory bounds their number too."""


class UnknownDocumentError(InputError):
    def __init__(self) -> None:
        super().__init__("No document has that id: it was removed, or has expired. Upload it again.")


class TooLargeError(InputError):
    """More bytes than the server takes."""


class DocumentStore:
    """Keeps bytes, whose size is known. Only a few stay open, as those grow with what is read of them."""

    def __init__(self, service: Service) -> None:
        self._service, self._lock = service, threading.Lock()
        size, seconds = service.capacity.max_stored_mb * MEGABYTE, service.capacity.max_stored_minutes * 60
        self._files: TTLCache[str, Sequence[NamedBytes]] = TTLCache(size, seconds, getsizeof=_size)
        self._open: TTLCache[tuple[str, str | None], Sequence[Page]] = TTLCache(_MOST_OPEN, seconds)

    def add(self, files: Sequence[NamedBytes]) -> tuple[str, int]:
        """Their id, and their number of pages. Files that cannot be opened are refused now."""
        if _size(files) > self._files.maxsize:
            raise TooLargeError(
                f"The server stores at most {self._service.capacity.max_stored_mb:,} MB. "
                "Send less, or raise --max-stored-mb."
            )
        id_, pages = secrets.token_hex(16), at_least_one(self._service.open(files))
        with self._lock:
            self._files[id_] = files
        return id_, len(pages)

    def open(self, id_: str, pages: str | None) -> Sequence[Page]:
        with self._lock:
            files = self._files[id_] = self._take(id_)  # Put back, to start its time again.
            opened = self._open.get((id_, pages))
        opened = opened or self._service.open(files, pages)
        with self._lock:
            self._open[id_, pages] = opened
        return opened

    def remove(self, id_: str) -> None:
        with self._lock:
            self._take(id_)
            for key in [key for key in self._open if key[0] == id_]:
                self._open.pop(key, None)

    def _take(self, id_: str) -> Sequence[NamedBytes]:
        if (files := self._files.pop(id_, None)) is None:
            raise UnknownDocumentError
        return files


def _size(files: Sequence[NamedBytes]) -> int:
    return sum(max(len(file.data), _LEAST_BYTES) for file in files)
