"""The readings that witnesses give beside a page's text."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ledgermind.program.base.record import Record
from ledgermind.program.structure.charts import ChartReading
from ledgermind.program.structure.dials import DialReading
from ledgermind.program.structure.objects import ObjectReading
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.readings import Line, Remark


class PlainReading(Record):
    """Lines of text, such as a decoded barcode. They are judged as print is."""

    type: Literal["plain"] = "plain"
    lines: tuple[Line, ...]

    def statements(self) -> list[Remark]:
        return [Remark(line.text, line.box, line.confidence) for line in self.lines]


Measure = ChartReading | DialReading | ObjectReading
"""Never matched as text, or a margin would pass for a value: each type has a judge of its own."""

Reading = Annotated[Measure | PlainReading, Field(discriminator="type")]


@dataclass(frozen=True)
class Measured:
    """A measure as its judge is given it."""

    reading: Measure
    page: int
    entries: tuple[str, ...]
    """The id of each of its statements."""

    def matches(self) -> list[Match]:
        """One for each statement."""
        return [
            Match(words=statement.text, entry=entry, page=self.page, box=statement.box)
            for entry, statement in zip(self.entries, self.reading.statements(), strict=True)
        ]
