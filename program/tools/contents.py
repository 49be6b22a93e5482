"""The pages of some files, and what has been read of them. Opened once, asked many times."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from itertools import groupby
from typing import Any, overload

from ledgermind.program.base.limits import Limits
from ledgermind.program.base.progress import counted
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.documents.pdf import PdfPage
from ledgermind.program.documents.pdf_layer import has_large_picture, sufficient_text
from ledgermind.program.ledger.outputs import TextRead
from ledgermind.program.structure.survey import Survey
from ledgermind.program.text.words import content_words
from ledgermind.program.tools.page_ranking import PageIndex
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.page_text import read_page


class Contents(Sequence[Page]):
    """It serves wherever pages do, and is safe to share between threads."""

    def __init__(self, pages: Sequence[Page], engine: OcrEngine | None = None) -> None:
        self._pages, self._engine = tuple(pages), engine
        self._readings: dict[int, tuple[float, str]] = {}
        """Each page's turn and rows. As JSON, a long scan takes a tenth of the memory."""
        self._indexed: PageIndex | None = None
        self._unsearchable: set[int] = set()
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
        files = [list(pages) for _, pages in groupby(self._pages, lambda page: (page.digest, page.name))]
        if all(len(file) <= limit for file in files):
            return list(self._pages)
        place = {page.number: place for place, page in enumerate(self.ranked(question))}
        best = (page for file in files for page in sorted(file, key=lambda page: place[page.number])[:limit])
        return sorted(best, key=lambda page: page.number)

    def ranked(self, question: str) -> list[Page]:
        """All the pages, best first."""
        pages = {page.number: page for page in self._pages}
        return [pages[number] for number in self._index().ranked(question)]

    def survey(self, question: str) -> Survey:
        index = self._index()
        return Survey(
            pages=tuple(page.number for page in self._pages),
            holding={word: tuple(index.holding(word)) for word in content_words(question)},
            running_on=index.running_on,
            unsearchable=tuple(sorted(self._unsearchable)),
        )

    def _index(self) -> PageIndex:
        with self._indexing:
            if self._indexed is None:
                self._indexed = PageIndex({page.number: self._skim(page) for page in counted(self._pages)})
            return self._indexed

    def _skim(self, page: Page) -> str:
        """A text layer is not verified here, so it can draw attention to a page but never become evidence."""
        if isinstance(page.source, PdfPage) and (text := sufficient_text(page.source)):
            is_whole = not has_large_picture(page.source)
        else:
            _, read = self.read(page)
            text, is_whole = "\n".join(row.text for row in read.rows), read.legibility != "unclear"
        if not is_whole:
            self._unsearchable.add(page.number)
        return text

    def __len__(self) -> int:
        return len(self._pages)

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
