"""What a value stands under beyond its own label: a section, one of two parties, a document."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass

from ledgermind.program.structure.cells import Cell, CellLine, gap_below
from ledgermind.program.structure.slots import Label, Slot
from ledgermind.program.text.terms import is_label_like
from ledgermind.program.text.units import scale_in

_BLOCK_GAP = 3.0
_DEEPEST_INDENT = 4.0
"""Both in heights of the letters."""
_MOST_OPEN = 12
_TITLE_LINES = 3
_DOCUMENT_NUMBERS = frozenset({"@invoice number", "@order number"})


@dataclass(eq=False)
class _Section:
    cell: Cell
    label: Label
    last: Cell
    """Its lowest cell so far."""
    indent: int | None = None
    """Where its first entry starts."""

    def holds(self, cell: Cell) -> bool:
        return -cell.height <= cell.box.x0 - self.cell.box.x0 <= _DEEPEST_INDENT * cell.height

    def is_ended_by(self, cell: Cell, *, is_heading: bool) -> bool:
        if self.indent is None or not self.holds(cell):
            return False
        is_outdented = cell.box.x0 < self.cell.box.x0 + cell.height / 2
        return is_outdented and (is_heading or self.indent > self.cell.box.x0 + cell.height)


def label_sections(lines: Sequence[CellLine]) -> None:
    """Words that have no figure of their own head the entries under them, until the next such words."""
    open_: list[_Section] = []
    for line in lines:
        open_ = [section for section in open_ if gap_below(section.last, line[0]) <= _BLOCK_GAP][-_MOST_OPEN:]
        for number, cell in enumerate(line):
            entries = _entries(cell, line[number + 1 :])
            if not entries and not _may_head(cell):
                continue
            open_ = [section for section in open_ if not section.is_ended_by(cell, is_heading=not entries)]
            for section in (section for section in open_ if section.holds(cell) and section.last not in line):
                section.last = cell
                if entries and section.indent is None:
                    section.indent = cell.box.x0
                for slot in entries:
                    slot.labels.append(section.label)
            if not entries:
                open_.append(_Section(cell, cell.label("section"), cell))


def _entries(cell: Cell, rest: CellLine) -> list[Slot]:
    """The values that a cell names in its own line."""
    beside = {slot for other in (cell, *rest) for slot in other.slots}
    own = [mention for mention in cell.places if mention.key] if not (cell.is_value or cell.is_prose) else []
    named = [slot for slot in cell.named if slot in beside]
    return list(dict.fromkeys([*named, *own])) if named or cell.has_own_value else []


def _may_head(cell: Cell) -> bool:
    is_value = any(
        slot.key and not slot.is_doubtful and slot.key.parts[0].row is slot.row for slot in cell.texts
    )
    is_value |= any(
        m.key and not is_label_like(m.token) and (m.value.unit or len(m.token.key) > 2) for m in cell.places
    )
    return cell.is_words and not (cell.is_heading or is_value or scale_in(cell.parts[0].text))


def label_documents(pages: Sequence[Sequence[CellLine]]) -> None:
    """Each value gets its page's title and, where the pages hold several documents, its own one's number."""
    starts = [_numbers(page) for page in pages]
    is_several = len({label.spelling for page in starts for label in page.values()}) > 1
    number: Label | None = None
    for page, numbers in zip(pages, starts, strict=True):
        alone = (line[0] for line in page[:_TITLE_LINES] if len(line) == 1)
        titles = [cell.label("title") for cell in alone if not (cell.is_figure or cell.ends_in_colon)]
        number = next(iter(numbers.values()), number)
        for index, line in enumerate(page):
            number = numbers.get(index, number)
            own = (
                []
                if number is None
                else [number if is_several else Label("title", number.parts, number.terms)]
            )
            for slot in (slot for cell in line for slot in cell.slots):
                slot.labels += [*own, *titles]


def label_issue_dates(lines: Sequence[CellLine]) -> None:
    """In "Invoice 471 of 3 May", the date is the invoice's own. That is too little to rule another out."""
    for cell in (cell for line in lines for cell in line):
        for mention in cell.mentions[1:]:
            if mention.token.days and mention.key and mention.key.terms == {"@invoice number"}:
                mention.set_key(Label("key", mention.key.parts, frozenset({"@date"})))
                mention.is_doubtful = True


def invoice_numbers(pages: Sequence[Sequence[CellLine]]) -> list[Label]:
    """The first of each page, where it is new. One further down may only refer to another invoice."""
    found: dict[str, Label] = {}
    for page in pages:
        for number in list(_numbers(page, {"@invoice number"}).values())[:1]:
            found.setdefault(number.spelling, number)
    return list(found.values())


def _numbers(page: Sequence[CellLine], fields: Set[str] = _DOCUMENT_NUMBERS) -> dict[int, Label]:
    """By the line that prints them. An order's number counts only where there is no invoice's."""
    for field in sorted(fields):
        found = {
            index: Label("section", mention.parts, frozenset({mention.token.key}))
            for index, line in enumerate(page)
            for cell in line
            for mention in cell.places
            if mention.key and mention.key.terms == {field} and mention.value.rank == 0
            if not any(label.role == "column" for label in mention.labels)
        }
        if found:
            return found
    return {}
