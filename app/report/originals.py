"""Finding the files that a trace was made from. It stores only their names and digests."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ledgermind.program.base.digests import digest_of
from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.events import PageOpened
from ledgermind.program.ledger.trace import Trace


def namesakes(trace: Trace, folders: Iterable[Path]) -> Iterator[Path]:
    """The files in `folders` that are called as the trace's were. A name never leads out of its folder."""
    names = dict.fromkeys(Path(opened.name).name for opened in trace.state.pages.values())
    for folder in folders:
        for name in names:
            with suppress(OSError):
                if (folder / name).is_file():
                    yield folder / name


def pages_in(files: Iterable[Path], trace: Trace) -> list[Page]:
    """The trace's pages, from those of `files` that are unchanged. The rest are passed over."""
    wanted: dict[str, list[PageOpened]] = {}
    for opened in trace.state.pages.values():
        wanted.setdefault(opened.digest, []).append(opened)
    pages: list[Page] = []
    for file in files:
        with suppress(InputError):
            if of_file := wanted.pop(digest_of(file), None):
                pages += load_pages(file, pages=",".join(str(opened.file_page) for opened in of_file))
    return pages


def first_pages(files: Iterable[Path]) -> Iterator[Page]:
    """The first page of each file that can still be read."""
    for file in files:
        with suppress(InputError):
            yield from load_pages(file, pages="1")
