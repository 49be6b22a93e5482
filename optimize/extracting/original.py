"""What a person needs of a document itself: its pages, the words on them, and how it writes its numbers."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ledgermind.optimize.extracting.document import ExtractedFile
from ledgermind.optimize.runs.folder import TRACES
from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.structure.readings import Word
from ledgermind.program.support.case import evidence_of
from ledgermind.program.text.conventions import Conventions


@dataclass(frozen=True)
class ShownPage:
    number: int
    size: tuple[int, int]
    words: list[Word]
    picture: Page | None
    """None if the file is not at hand."""


class Original:
    """A lost trace leaves the picture, and a lost file leaves the words."""

    def __init__(self, folder: Path, file: ExtractedFile) -> None:
        self.notice: str | None = None
        """Why the file cannot be shown."""
        self._state = State(())
        if file.line["trace"]:
            with suppress(InputError):
                # Only the name counts, so that a folder from elsewhere cannot point outside itself.
                self._state = Trace.load(folder / TRACES / Path(file.line["trace"]).name).state
        self.pages = self._shown(self._pictures(file))

    @cached_property
    def conventions(self) -> Conventions:
        return evidence_of(entry for entry in self._state.active() if entry.is_row).conventions

    def _pictures(self, file: ExtractedFile) -> dict[int, Page]:
        try:
            pages = load_pages(Path(file.path), pages=file.job.pages)
        except InputError as error:
            self.notice = str(error)
            return {}
        if pages[0].digest != file.digest:
            self.notice = f"{file.file} has changed since it was read. Extract again."
            return {}
        return {page.number: page for page in pages}

    def _shown(self, pictures: dict[int, Page]) -> dict[int, ShownPage]:
        shown = {number: ShownPage(number, page.size, [], page) for number, page in pictures.items()}
        for number, opened in self._state.pages.items():
            page = pictures.get(number)
            shown[number] = ShownPage(number, opened.size, [], page and page.turned(opened.turn - page.turn))
        for entry in self._state.entries.values():
            if entry.is_row and entry.status in ("active", "conflicted") and entry.page and entry.box:
                shown[entry.page].words.extend(entry.words or [Word(text=entry.text, box=entry.box)])
        return dict(sorted(shown.items()))
