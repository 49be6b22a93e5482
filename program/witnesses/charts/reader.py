"""The chart witness."""

from dataclasses import dataclass

from ledgermind.program.documents.page import Page
from ledgermind.program.structure.charts import ChartReading
from ledgermind.program.witnesses.ocr.engine import OcrEngine, RapidOcr
from ledgermind.program.witnesses.page_text import read_page

_VERSION = 1
"""Raise it with any change to what a chart reads as."""
_MAX_WORDS = 600


@dataclass(frozen=True)
class ChartReader:
    """Reads a page that shows one bar, line or pie chart. It is silent for anything else."""

    engine: OcrEngine | None = None

    @property
    def name(self) -> str:
        return f"charts {_VERSION} on {(self.engine or RapidOcr()).name}"

    def read(self, page: Page) -> ChartReading | None:
        """The chart as a table, in pixels of the page as `read_page` turns it upright."""
        from ledgermind.program.witnesses.charts.kinds import read_chart  # OpenCV is slow to import.

        upright, text = read_page(page, self.engine)
        words = [word.text for row in text.rows for word in row.words]
        if sum(any(map(str.isdigit, word)) for word in words) < 2 or len(words) > _MAX_WORDS:
            return None
        return read_chart(upright, text.rows)
