"""What a witness reports of a dial, in pixels of the upright page."""

from typing import Literal

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.structure.readings import Point, Remark


class Needle(Record):
    hub: Point
    tip: Point


class DialScale(Record):
    """Where the needle stands on one ring of numbers. All figures are as printed, before any multiplier."""

    value: float
    margin: float
    """The true value is within this of `value`, either way."""
    low: float
    high: float
    """The least and the greatest number that could be read. The printed scale may go further."""
    unit: str | None = None
    """None unless one is printed, and is known to belong to this scale."""

    def admits(self, value: float) -> bool:
        return abs(value - self.value) <= self.margin


class DialReading(Record):
    type: Literal["dial"] = "dial"
    box: Box
    needle: Needle | None = None
    scales: tuple[DialScale, ...] = ()
    """From the outermost in. Empty if the dial was found but not read. A face may have one more, unread."""
    units: tuple[str, ...] = ()
    """Every unit that was read on the face."""
    multiplier: int | None = None
    """1000 for a face that says "x1000": people give such a reading either way."""
    alone: bool = True
    """False if the page has another dial, which a question may mean instead."""

    def statements(self) -> list[Remark]:
        """One for each scale."""
        times = f" × {self.multiplier}" if self.multiplier else ""
        return [
            Remark(
                f"needle at {scale.value:g} ± {scale.margin:g}{times} {scale.unit or ''}".strip(), self.box
            )
            for scale in self.scales
        ]
