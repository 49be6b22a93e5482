"""The witness that counts objects."""

from collections.abc import Sequence
from itertools import combinations

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page, map_box
from ledgermind.program.structure.objects import ObjectCount, ObjectReading
from ledgermind.program.text.counting import OBJECT_NAMES
from ledgermind.program.witnesses.objects.detector import Detection, Detr

_VERSION = 2
"""Raise it with any change to what is detected or counted."""
_MAX_SIDE = 1333
_STRICT, _LENIENT = 0.9, 0.45
_DOUBLED = 0.7
"""Boxes that share this much of their union show one object twice, or one behind another."""
_CROWD = 10
"""Among more than these, some are hidden or merged whatever the scores say."""


class ObjectCounter:
    """Counts every kind that it knows, so that it need not be told the question."""

    def __init__(self) -> None:
        self._detector = Detr()

    @property
    def name(self) -> str:
        return f"objects {_VERSION} on {self._detector.name}"

    def read(self, page: Page) -> ObjectReading | None:
        image = page.preview(_MAX_SIDE)
        found = [one for one in self._detector.detect(image) if one.kind in OBJECT_NAMES]
        if all(one.score < _STRICT for one in found):
            return None  # In a picture that it makes nothing of, finding none of a kind says nothing.
        steady = {kind: _steady_boxes(kind, found) for kind in sorted({one.kind for one in found})}
        counts = tuple(
            ObjectCount(kind=kind, boxes=tuple(map_box(box, image.size, page.box) for box in boxes))
            for kind, boxes in steady.items()
            if boxes
        )
        doubtful = tuple(kind for kind, boxes in steady.items() if not boxes)
        return ObjectReading(box=page.box, counts=counts, doubtful=doubtful)


def _steady_boxes(kind: str, found: Sequence[Detection]) -> list[Box]:
    """None at all, unless a lenient threshold finds no more than a strict one."""
    possible = [one for one in found if one.kind == kind and one.score >= _LENIENT]
    boxes = sorted(one.box for one in possible if one.score >= _STRICT)
    doubled = any(first.iou(second) >= _DOUBLED for first, second in combinations(boxes, 2))
    return boxes if len(boxes) == len(possible) <= _CROWD and not doubled else []
