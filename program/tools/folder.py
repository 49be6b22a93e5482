"""Search over a folder of the user's own files. It needs no key and no network."""

import os
import threading
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

from ledgermind.program.base.errors import InputError, LedgerMindError
from ledgermind.program.base.storage import user_path
from ledgermind.program.ledger.outputs import Hit, Retrieved, ToolFailure
from ledgermind.program.text.words import runs_and_words, stem
from ledgermind.program.tools.folder_files import SUFFIXES, read_hits, warn_unsearched
from ledgermind.program.tools.protocol import Query
from ledgermind.program.tools.ranking import TermIndex

_NAMED_AT_MOST = 50


class FolderSearch:
    """Searches the text files, tables and PDFs in `folder` and below it, ranking passages by BM25.

    The files are read at the first search, and again when they change.

    Args:
        folder: Where the files are.
        max_hits: How many passages a search returns at most.
    """

    name = "folder_search"

    def __init__(self, folder: str | os.PathLike[str], *, max_hits: int = 5) -> None:
        self.folder = user_path(folder).absolute()
        self.max_hits = max_hits
        if max_hits < 1:
            raise InputError(f"max_hits cannot be {max_hits}. Give 1 or more.")
        if not os.fspath(folder) or not self.folder.is_dir():
            raise InputError(f"'{folder}' is not a folder. Give the folder that holds the files to search.")
        if not any(map(_is_searchable, _files(self.folder))):
            raise InputError(f"{folder} holds no file to search. Add some: {', '.join(SUFFIXES)}.")
        self._lock = threading.Lock()
        self._hits: dict[_File, list[Hit]] = {}
        self._index: _Index | None = None

    def __call__(self, query: Query) -> Retrieved | ToolFailure:
        if (index := self._current_index(query.refresh)) is None:
            message = f"The folder {self.folder.name} holds no text that can be read. Check its files."
            return ToolFailure(cause="unavailable", message=message)
        return Retrieved(hits=index.search(query.text, self.max_hits), fetched=query.now)

    def _current_index(self, refresh: bool) -> "_Index | None":
        with self._lock:
            known = {} if refresh else self._hits
            files = sorted(_files(self.folder))
            if refresh or files != list(known):
                self._name_skipped([file for file in files if file not in known and not _is_searchable(file)])
                read = {file: known[file] if file in known else self._read(file) for file in files}
                hits = [hit for own in read.values() for hit in own if any(_passage_terms(hit.text))]
                self._hits, self._index = read, _Index(hits) if hits else None
            return self._index

    def _name(self, file: "_File") -> str:
        return file.path.relative_to(self.folder).as_posix().encode(errors="replace").decode()

    def _name_skipped(self, files: Sequence["_File"]) -> None:
        if files:
            names = ", ".join(map(self._name, files[:_NAMED_AT_MOST]))
            others = f" and {len(files) - _NAMED_AT_MOST} more" if files[_NAMED_AT_MOST:] else ""
            warn_unsearched(f"{names}{others}. Save what matters as one of: {', '.join(SUFFIXES)}.")

    def _read(self, file: "_File") -> list[Hit]:
        name = self._name(file)
        try:
            return read_hits(file.path, name) if _is_searchable(file) else []
        except LedgerMindError as error:  # Also a workbook, without the extra that reads it.
            warn_unsearched(str(error) if name in str(error) else f"{name}: {error}")
            return []

    def __repr__(self) -> str:
        return f"FolderSearch({str(self.folder)!r})"

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        return self

    def __getstate__(self) -> dict[str, object]:
        # A copy in another process builds its own index.
        return {"folder": self.folder, "max_hits": self.max_hits, "_hits": {}, "_index": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _lock=threading.Lock())


class _File(NamedTuple):
    path: Path
    version: tuple[int, ...]


def _is_searchable(file: _File) -> bool:
    return file.path.suffix.lower() in SUFFIXES


def _files(folder: Path) -> Iterator[_File]:
    """Hidden files and folders, such as `.git`, and Office's lock files are not the user's documents."""

    def warn(error: OSError) -> None:
        warn_unsearched(f"{error.filename} cannot be read ({error.strerror}).")

    for parent, folders, names in os.walk(folder, onerror=warn):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            path = Path(parent, name)
            if name.startswith((".", "~$")):
                continue
            try:
                status = path.stat()
            except OSError as error:
                warn(error)
                continue
            if path.is_file():
                # A log that grows beside the documents must not have them indexed again.
                version = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
                yield _File(path, version if path.suffix.lower() in SUFFIXES else ())


class _Index:
    def __init__(self, hits: Sequence[Hit]) -> None:
        self._hits = list(dict.fromkeys(hits))
        self._terms = TermIndex([list(_passage_terms(hit.text)) for hit in self._hits])

    def search(self, text: str, limit: int) -> tuple[Hit, ...]:
        return tuple(self._hits[index] for index in self._terms.best(_query_terms(text), limit))


# Text without spaces is matched by pairs of characters. A single character counts only where it stands
# alone, in the passage or in the query; "~x" stands for an x anywhere in the passage.


def _passage_terms(text: str) -> Iterator[str]:
    for run, word in runs_and_words(text):
        yield from [stem(word)] if word else _pairs(run) or [run]
        yield from (f"~{character}" for character in run)


def _query_terms(text: str) -> Iterator[str]:
    for run, word in runs_and_words(text):
        yield from [stem(word)] if word else _pairs(run) or [f"~{run}"]
        yield from run


def _pairs(run: str) -> list[str]:
    return [first + second for first, second in pairwise(run)]
