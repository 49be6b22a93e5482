"""Evidence as the checks are given it, and a place in it."""

from __future__ import annotations

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.structure.readings import Word


class Passage(Record):
    """One piece of evidence: a row of a page, a search snippet, an observation."""

    id: str
    text: str
    page: int | None = None
    box: Box | None = None
    words: tuple[Word, ...] = ()
    """With boxes, in reading order. Empty for evidence that is only text."""


class PrintedLabel(Record):
    """A key, or a heading of a row, a column or a section."""

    text: str
    page: int | None = None
    box: Box | None = None


class Match(Record):
    """Where the evidence shows some words."""

    words: str
    entry: str
    page: int | None = None
    box: Box | None = None
    """Around those words alone, where word boxes allow."""
    labels: tuple[PrintedLabel, ...] = ()
    """What the page calls them, from the widest heading to the column's."""
