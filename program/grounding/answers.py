"""How a bare answer stands on a page."""

from __future__ import annotations

from ledgermind.program.grounding.evidence import Evidence, needle_of
from ledgermind.program.grounding.records import Placement, ValueType


def place_answer(question: str, answer: str, evidence: Evidence, expected: ValueType | None) -> Placement:
    for stretches in evidence.stream.find(needle_of(answer)):
        return Placement(standing="unlabelled", evidence=tuple(stretch.match() for stretch in stretches))
    return Placement(standing="not_found")
