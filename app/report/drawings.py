"""What each witness other than OCR found, as shapes to draw on its page."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from ledgermind.program.base.geometry import Box
from ledgermind.program.ledger.events import ToolCalled
from ledgermind.program.ledger.outputs import WitnessRead
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.structure.charts import ChartReading, Measurement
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
            # Where a chart prints its values, a caption would cover those that could not be read.
            prints = any(mark.printed for mark in reading.marks)
            return [
                Drawing(page, mark.box, "" if prints else _rounded(mark.measured)) for mark in reading.marks
            ]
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


def _rounded(measured: Measurement | None) -> str:
    """To the first digit of its margin."""
    if measured is None:
        return ""
    return f"≈{round(measured.value, -Decimal(measured.margin).adjusted()):,.12g}"
