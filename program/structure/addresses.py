"""Postal addresses that are set as a block, and whose they are."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ledgermind.program.structure.cells import Cell, CellLine, gap_below, overlap
from ledgermind.program.structure.slots import Label, Slot
from ledgermind.program.text.parties import parties_in
from ledgermind.program.text.terms import fields_in

_TOWN = re.compile(
    r"(?:[A-Z]{1,2}[- ])?\d{4,5}(?:-\d{3})? ?[^\W\d_]{2}\D*"  # 80333 München, 1012 AB Amsterdam
    r"|\D{2,40},? [A-Z]{2,3},? (?:\d{4,5}(?:-\d{4})?|[A-Z]\d[A-Z] ?\d[A-Z]\d)"  # Austin, TX 78701
    r"|\D{0,40}\b[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}"  # Leeds LS1 4AP
)
_MOST_LINES = 12
"""Of the page, which has other blocks beside this one."""
_MOST_OF_A_NAME = 3
_BLANK_LINE, _NEXT_LINE, _UNDER_HEADING = 3.0, 1.6, 5.0
"""Gaps, in heights of the letters."""


class Address(NamedTuple):
    name: Slot
    heading: Label | None
    """Such as "Bill to" or "Delivery address"."""


def read_addresses(lines: Sequence[CellLine]) -> list[Address]:
    """From the top. The name and the address under a heading become its values."""
    found = []
    for number, line in enumerate(lines):
        above = lines[max(number - _MOST_LINES, 0) : number][::-1]
        for town in (cell for cell in line if _is_town(cell)):
            if address := _ending_in(town, list(_stacked_over(town, above))):
                found.append(address)
    return found


def _is_town(cell: Cell) -> bool:
    return _TOWN.fullmatch(cell.parts[-1].text) is not None


def _stacked_over(town: Cell, above: Sequence[CellLine]) -> Iterator[Cell]:
    for line in above:
        yield from [cell for cell in line if overlap(cell.box, town.box) > 0][:1]


def _ending_in(town: Cell, stack: list[Cell]) -> Address | None:
    """Over the town stands a street, perhaps with a district between, and over that the name."""
    block = [town]
    for cell in stack:
        has_street = any(map(_is_street, block[1:]))
        is_aligned = abs(cell.box.x0 - town.box.x0) < town.height / 2
        is_near = gap_below(cell, block[-1]) <= (_NEXT_LINE if has_street else _BLANK_LINE)
        if not (is_aligned and is_near) or _is_heading(cell) or _is_town(cell) or _is_entry(cell):
            break
        block.append(cell)
    streets = [number for number, cell in enumerate(block) if number and _is_street(cell)]
    if not streets or not 0 < len(block) - streets[-1] - 1 <= _MOST_OF_A_NAME:
        return None
    top = block[-1]
    over = (cell for cell in stack[len(block) - 1 :] if gap_below(cell, top) <= _UNDER_HEADING)
    beside = (slot.key for slot in top.texts if not slot.is_doubtful and slot.is_beside_key)
    heading = next((cell.label("key") for cell in over if _is_heading(cell)), None) or next(beside, None)
    name = Slot(tuple(top.parts), [heading] if heading else [])
    if heading and "@address" not in heading.terms:
        top.texts.append(name)
    if heading:
        parts = tuple(part for cell in block[streets[-1] :: -1] for part in cell.parts)
        kind = Label("title", parts[:1], frozenset({"@address"}), is_implied=True)
        top.texts.append(Slot(parts, [heading, kind], is_doubtful=True))  # It may go on with a country.
    return Address(name, heading)


def _is_street(cell: Cell) -> bool:
    text = cell.parts[0].text
    return any(map(str.isdigit, text)) and any(map(str.isalpha, text))


def _is_entry(cell: Cell) -> bool:
    has_colon = cell.ends_in_colon or ":" in cell.parts[0].text
    return cell.is_value or has_colon or bool(fields_in(cell.label("key").terms))


def _is_heading(cell: Cell) -> bool:
    """Only words that say whose address follows. "Supplier Ltd" is a name."""
    if cell.places or ":" in cell.parts[0].text:
        return False
    is_party = len(parties_in(cell.tokens)) == len(cell.tokens) or cell.tokens[-1].key in ("to", "from")
    is_open = cell.ends_in_colon and not any(slot.is_beside_key for slot in cell.named)
    return is_party or is_open or "@address" in cell.label("key").terms
