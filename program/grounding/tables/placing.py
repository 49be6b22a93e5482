"""How each cell of a listed table stands on the page. A pure function of the listing and the structure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ledgermind.program.grounding.tables.cells import RowPlacer, competing, form_of
from ledgermind.program.grounding.tables.headings import Heading, tie_headings
from ledgermind.program.grounding.tables.lines import PrintedLine, PrintedLines
from ledgermind.program.grounding.tables.listing import Listing, cell_name
from ledgermind.program.grounding.verdicts import Placement
from ledgermind.program.structure.cells import Cell, overlap
from ledgermind.program.structure.inference import Structure
from ledgermind.program.structure.slots import Label, Mention
from ledgermind.program.structure.tables import Table

_FARTHEST_ITEM = 12
"""In lines, from the last one that is listed."""


@dataclass(frozen=True)
class PlacedTable:
    listing: Listing
    placements: Sequence[Mapping[str, Placement]]
    left_out: Sequence[str]
    """Printed rows that look like items and were not listed."""
    headings: Sequence[str]
    """Those printed over the listed rows."""

    @property
    def problems(self) -> list[str]:
        """What asking again could mend."""
        cells = (cell for row in self.placements for cell in row.values() if cell.standing != "absent")
        failures = [failure.message for cell in cells for failure in cell.failures]
        missing = [f"The row “{text}” is not listed." for text in self.left_out]
        return list(dict.fromkeys([*failures, *missing])) if self.placements else ["No row is listed."]

    @property
    def tied(self) -> int:
        return sum(cell.standing in ("labelled", "sole") for row in self.placements for cell in row.values())

    @property
    def is_settled(self) -> bool:
        """Whether the page ties every cell, and shows no further row."""
        filled = sum(cell.standing != "absent" for row in self.placements for cell in row.values())
        return not self.problems and self.tied == filled

    def cells(self) -> Iterator[tuple[str, str, Placement]]:
        """The name, the listed text and the placement of each."""
        for number, (item, placements) in enumerate(zip(self.listing.rows, self.placements, strict=True)):
            for column, placement in placements.items():
                yield cell_name(self.listing.table, number, column), item.get(column, ""), placement


def place_table(listing: Listing, structure: Structure) -> PlacedTable:
    """Items take printed lines in order, each its own, so a value never counts for a neighbour."""
    lines = PrintedLines(structure)
    placements: dict[int, Mapping[str, Placement]] = {}
    by_table: dict[Table | None, dict[int, PrintedLine]] = defaultdict(dict)
    taken: list[PrintedLine] = []
    for number, item in enumerate(listing.rows):
        texts = [text for text in item.values() if text]
        line = lines.best_for(texts, taken[-1].number + 1 if taken else 0)
        if line and not line.is_sum:
            if taken and _goes_on_from(taken[-1], line):
                line.table = taken[-1].table
            by_table[line.table][number] = line
            taken.append(line)
            continue
        message = (
            f"“{line.text}” is a sum, not an item." if line else f"No printed row has “{' '.join(texts)}”."
        )
        placements[number] = {c.name: competing(item.get(c.name, ""), message) for c in listing.columns}

    printed: list[Heading] = []
    for own in by_table.values():
        over = _headings_over(list(own.values()))
        headings = list(dict.fromkeys(over.values()))
        ties = tie_headings(listing.columns, headings)
        printed += headings
        for number, line in own.items():
            placements[number] = RowPlacer(line, listing.rows[number], over, ties).place(listing.columns)
    return PlacedTable(
        listing,
        [placements[number] for number in range(len(listing.rows))],
        [line.text for line in _left_out(taken, lines.all)],
        list(dict.fromkeys(heading.text for heading in printed)),
    )


def _goes_on_from(above: PrintedLine, line: PrintedLine) -> bool:
    """Long notes can cut a table in two, and leave the lower part without headings."""
    pages = {each.cells[0].parts[0].row.passage.page for each in (above, line)}
    has_headings = any(label.role == "column" for figure in line.figures for label in figure.labels)
    return len(pages) == 1 and not has_headings and len(line.cells) == len(above.cells) > 1


def _headings_over(lines: Sequence[PrintedLine]) -> dict[Mention | Cell, Heading]:
    by_text: dict[tuple[str, ...], Heading] = {}
    over: dict[Mention | Cell, Heading] = {}

    def heading(place: Mention | Cell, levels: Sequence[Label]) -> Heading:
        over[place] = by_text.setdefault(tuple(label.text for label in levels), Heading(tuple(levels)))
        return over[place]

    for line in lines:
        for cell in line.cells:
            levels = line.table.headings_over(cell) if line.table else []
            for figure in (figure for figure in cell.places if figure in line.figures):
                own = [label for label in figure.labels if label.role == "column"]
                if own or (levels and cell.is_value and len(cell.places) == 1):
                    heading(figure, own or levels).figures.append(figure)
            # Where no gap parts "Tea 4.50", the heading is the figure's.
            if levels and not (cell.has_own_value and any(levels[-1] in m.labels for m in cell.places)):
                heading(cell, levels).has_words |= not cell.is_value
    return over


def _left_out(taken: Sequence[PrintedLine], lines: Sequence[PrintedLine]) -> list[PrintedLine]:
    """Other lines, among and beside those taken, with a figure in the column that these end in."""
    taken = [line for line in taken if line.figures]
    if not taken:
        return []
    fewest = min(len(line.figures) for line in taken)

    def outwards(edge: PrintedLine, step: int) -> Iterator[PrintedLine]:
        for number in range(edge.number + step, edge.number + step * _FARTHEST_ITEM, step):
            if not 0 <= number < len(lines) or any(cell.is_heading for cell in lines[number].cells[1:]):
                return
            line = lines[number]
            if _ends_like(line, edge):
                if line.names_amount or len(line.figures) < fewest:
                    return
                yield line

    among = (
        line
        for above, below in pairwise(taken)
        for line in lines[above.number + 1 : below.number]
        if _ends_like(line, above) and not line.is_sum
    )
    return [*reversed(list(outwards(taken[0], -1))), *among, *outwards(taken[-1], 1)]


def _ends_like(line: PrintedLine, item: PrintedLine) -> bool:
    """A figure may stand off to one side by its height."""
    ends = [(figure, box) for figure, box in item.figures.items() if form_of(figure) in ("price", "decimal")]
    end, place = (ends or list(item.figures.items()))[-1]
    forms = ("price", "decimal") if ends else (form_of(end),)
    return any(form_of(f) in forms and overlap(box, place) > -box.height for f, box in line.figures.items())
