"""The pages of some files, and what has been read of them. Opened once, asked many times."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, overload

from ledgermind.program.base.limits import Limits
from ledgermind.program.base.progress import counted
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.documents.pdf import PdfPage
from ledgermind.program.documents.pdf_layer import sufficient_text
from ledgermind.program.ledger.outputs import TextRead
from ledgermind.program.tools.page_ranking import PageIndex
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.page_text import read_page


class Contents(Sequence[Page]):
    """It serves wherever pages do, and is safe to share between threads."""

    def __init__(self, pages: Sequence[Page], engine: OcrEngine | None = None) -> None:
        self._pages, self._engine = tuple(pages), engine
        self._readings: dict[int, tuple[float, str]] = {}
        """Each page's turn and rows. As JSON, a long scan takes a tenth of the memory."""
        self._indexes: dict[tuple[int, ...], PageIndex] = {}
        self._indexing = threading.Lock()

    @classmethod
    def of(cls, images: Any, pages: str | None, limits: Limits, engine: OcrEngine | None) -> Contents:
        if isinstance(images, Contents) and pages is None and images._engine is engine:
            return images
        return cls(load_pages(images, pages=pages, limits=limits), engine)

    def read(self, page: Page) -> tuple[Page, TextRead]:
        """One of these pages turned upright, and its rows."""
        if page.number not in self._readings:
            upright, text = read_page(page, self._engine)
            self._readings[page.number] = upright.turn, text.model_dump_json()
            return upright, text
        turn, stored = self._readings[page.number]
        return page.turned(turn - page.turn), TextRead.model_validate_json(stored)

    def best(self, question: str, limit: int) -> list[Page]:
        """Of each file, the `limit` pages that best match `question`, in their order."""
        chosen = []
        for file in self._files():
            best = set(self._index(file).ranked(question)[:limit]) if len(file) > limit else None
            chosen += [page for page in file if best is None or page.number in best]
        return chosen

    def _files(self) -> list[list[Page]]:
        return [list(pages) for _, pages in groupby(self._pages, lambda page: (page.digest, page.name))]

    def _index(self, pages: Sequence[Page]) -> PageIndex:
        numbers = tuple(page.number for page in pages)
        with self._indexing:
            if numbers not in self._indexes:
                self._indexes[numbers] = PageIndex({page.number: self._skim(page) for page in counted(pages)})
            return self._indexes[numbers]

    def _skim(self, page: Page) -> str:
        """A text layer is not verified here, so it can draw attention to a page but never become evidence."""
        layer = sufficient_text(page.source) if isinstance(page.source, PdfPage) else None
        return layer or "\n".join(row.text for row in self.read(page)[1].rows)

    def __len__(self) -> int:
        return len(self._pages)

    def __iter__(self) -> Iterator[Page]:
        return iter(self._pages)

    @overload
    def __getitem__(self, index: int) -> Page: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Page]: ...
    def __getitem__(self, index: int | slice) -> Page | Sequence[Page]:
        return self._pages[index]

    def __repr__(self) -> str:
        names = ", ".join(dict.fromkeys(page.name for page in self._pages))
        return f"{len(self)} pages of {names}"

    def __deepcopy__(self, memo: object) -> Contents:
        return self
