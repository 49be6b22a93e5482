"""What a detector reports of the objects in a photo, in pixels of the upright page."""

from typing import Literal

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.structure.readings import Remark


class ObjectCount(Record):
    kind: str
    """A key of `OBJECT_NAMES`."""
    boxes: tuple[Box, ...]
    """One for each, from left to right."""


class ObjectReading(Record):
    """Of a known kind that is neither counted nor doubtful, there is no trace."""

    type: Literal["objects"] = "objects"
    box: Box
    """What was searched."""
    counts: tuple[ObjectCount, ...]
    doubtful: tuple[str, ...]
    """The kinds whose count moves with the detector's threshold."""

    @property
    def kinds(self) -> list[str]:
        """That of each object."""
        return [count.kind for count in self.counts for _ in count.boxes]

    def statements(self) -> list[Remark]:
        """One for each object, then one for what is not there."""
        objects = [
            Remark(f"{count.kind} {number} of {len(count.boxes)}", box)
            for count in self.counts
            for number, box in enumerate(count.boxes, 1)
        ]
        perhaps = f", except perhaps: {', '.join(self.doubtful)}" if self.doubtful else ""
        return [*objects, Remark(f"no other kind that the detector knows{perhaps}", self.box)]
