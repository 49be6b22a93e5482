"""What a detector reports of the objects in a photo, in pixels of the upright page."""

from typing import Literal

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.structure.readings import Statement


class ObjectCount(Record):
    kind: str
    """A key of `OBJECT_NAMES`."""
    boxes: tuple[Box, ...]
    """One for each, from left to right. Never empty: a detector overlooks things, so zero is never sure."""


class ObjectReading(Record):
    type: Literal["objects"] = "objects"
    counts: tuple[ObjectCount, ...]
    """Only of the kinds whose count does not move with the detector's threshold."""

    def statements(self) -> list[Statement]:
        """One for each object, kind by kind."""
        return [
            Statement(f"{count.kind} {number} of {len(count.boxes)}", box)
            for count in self.counts
            for number, box in enumerate(count.boxes, 1)
        ]
