"""The witness that reads a dial."""

from dataclasses import dataclass

from ledgermind.program.documents.page import Page
from ledgermind.program.structure.dials import DialReading
from ledgermind.program.witnesses.ocr.engine import OcrEngine, RapidOcr
from ledgermind.program.witnesses.page_text import read_page

_VERSION = 2
"""Raise it with any change to what a dial reads as."""


@dataclass(frozen=True)
class DialReader:
    """Reads the chief dial of a page: one needle, on scales that rise evenly and clockwise."""

    engine: OcrEngine | None = None

    @property
    def name(self) -> str:
        return f"dials {_VERSION} on {(self.engine or RapidOcr()).name}"

    def read(self, page: Page) -> DialReading | None:
        """In pixels of the page as `read_page` turns it. One that cannot be read has a box and no scales."""
        from ledgermind.program.witnesses.dials.reader import read_dial  # OpenCV is slow to import.

        return read_dial(*read_page(page, self.engine), self.engine)
