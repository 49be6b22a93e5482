"""What each witness other than OCR found, as shapes to draw on its page."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledgermind.program.base.geometry import Box
from ledgermind.program.ledger.events import ToolCalled
from ledgermind.program.ledger.outputs import WitnessRead
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.structure.charts import ChartMark, ChartReading
from ledgermind.program.structure.dials import DialReading, Needle
from ledgermind.program.structure.objects import ObjectReading
from ledgermind.program.structure.witnessed import Reading


@dataclass(frozen=True)
class Drawing:
    page: int
    box: Box
    caption: str
    """A few characters, as it is written on the picture. The entry has the rest."""
    needle: Needle | None = None


def drawings_of(trace: Trace) -> Iterator[Drawing]:
    for call in trace.of(ToolCalled):
        if isinstance(call.output, WitnessRead) and call.output.reading:
            yield from _drawn(call.output.reading, call.output.page)


def _drawn(reading: Reading, page: int) -> list[Drawing]:
    match reading:
        case ChartReading():
            return [Drawing(page, mark.box, _measure_of(mark)) for mark in reading.marks]
        case DialReading():
            read = " or ".join(
                statement.text.removeprefix("needle at ") for statement in reading.statements()
            )
            return [Drawing(page, reading.box, read, reading.needle)]
        case ObjectReading():
            return [
                Drawing(page, box, f"{count.kind} {number}")
                for count in reading.counts
                for number, box in enumerate(count.boxes, 1)
            ]
    return [Drawing(page, statement.box, statement.text[:40]) for statement in reading.statements()]


def _measure_of(mark: ChartMark) -> str:
    """A printed value is on the picture already."""
    return f"≈{mark.measured.value:,.10g}" if mark.measured and not mark.printed else ""
