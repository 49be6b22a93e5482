"""Tying the cells of a table, as a model listed them, to printed rows and columns. No model is asked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ledgermind.program.extraction.schema import Field
from ledgermind.program.extraction.sheet import Place, Sheet, are_alike, is_count, overlap
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import Failure, Placement, Standing
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.kinds import KINDS_OF_TYPE
from ledgermind.program.text.tokens import Scan
from ledgermind.program.text.values import same_value

ListedRow = Mapping[str, str]
"""A row as the model gave it: the text of each column."""

_SUMS = frozenset({"@total", "@subtotal"})


@dataclass(frozen=True)
class PlacedTable:
    items: Sequence[ListedRow]
    placements: Sequence[Mapping[str, Placement]]
    left_out: Sequence[str]
    """Printed rows that look like items and were not listed."""

    @property
    def problems(self) -> list[str]:
        """What asking again could mend."""
        cells = (cell for row in self.placements for cell in row.values() if cell.standing != "absent")
        failures = [failure.message for cell in cells for failure in cell.failures]
        missing = [f"The row “{text}” is not listed." for text in self.left_out]
        return list(dict.fromkeys([*failures, *missing])) if self.items else ["No row is listed."]

    @property
    def is_settled(self) -> bool:
        """Whether the page ties every cell, and shows no further row."""
        filled = sum(cell.standing != "absent" for row in self.placements for cell in row.values())
        return not self.problems and self.tied == filled

    @property
    def tied(self) -> int:
        return sum(cell.standing in ("labelled", "sole") for row in self.placements for cell in row.values())


def place_table(table: Field, items: Sequence[ListedRow], page: Evidence) -> PlacedTable:
    """Items take printed rows in order, each its own, so a value never counts for a neighbour."""
    sheet = Sheet(page, table.columns)
    placements: list[Mapping[str, Placement]] = []
    taken: list[int] = []
    for item in items:
        texts = [text for text in item.values() if text]
        free = range(taken[-1] + 1 if taken else 0, len(page.rows))
        fits = {number: sum(bool(sheet.places(text, number)) for text in texts) for number in free}
        number = max(fits, key=fits.__getitem__, default=None)
        if number is None or fits[number] < min(2, len(texts)):
            placements.append(_refused(item, f"No printed row has “{' '.join(texts)}”."))
        elif (row := page.rows[number]).line.terms and row.line.term_set <= _SUMS:
            placements.append(_refused(item, f"“{row.text}” is a sum, not an item."))
        else:
            placements.append(_PrintedRow(sheet, number, item).place())
            taken.append(number)
    return PlacedTable(items, placements, [row.text for row in sheet.rows_like(taken)])


def _competing(text: str, message: str, candidates: Sequence[Match] = ()) -> Placement:
    failure = Failure(check="label", words=text, message=message)
    return Placement(standing="competing", failures=(failure,), candidates=tuple(candidates))


def _refused(item: ListedRow, message: str) -> dict[str, Placement]:
    return {column: _competing(text, message) for column, text in item.items()}


class _PrintedRow:
    """Shares out one row among the columns: by their headings, then by what is left."""

    def __init__(self, sheet: Sheet, number: int, item: ListedRow) -> None:
        self.sheet, self.number, self.item = sheet, number, item
        self.row = sheet.page.rows[number]
        self.headings = sheet.headings_above(number)
        self.free = list(sheet.values[self.row])
        """The row's values that no cell has been tied to."""

    def place(self) -> dict[str, Placement]:
        columns = self.sheet.columns
        filled = [column for column in columns if self.item[column.name]]
        figures = [column for column in filled if self._is_figure(column)]
        words = [column for column in filled if column not in figures]
        placed = {column.name: self._place_words(column, alone=len(words) == 1) for column in words}
        placed |= {column.name: found for column in figures if (found := self._by_heading(column))}
        waiting = [column for column in figures if column.name not in placed]
        while column := next((column for column in waiting if self._is_last_left(column, waiting)), None):
            placed[column.name] = self._tie("sole", self._printed_as(column)[0])
            waiting.remove(column)
        placed |= {column.name: self._untied(column) for column in waiting}
        return {column.name: placed.get(column.name) or self._empty(column) for column in columns}

    def _is_figure(self, column: Field) -> bool:
        is_typed = column.type != "text" and column.value_type in ("number", "money", "date", "time")
        return is_typed or bool(self._printed_as(column))

    def _of_type(self, column: Field) -> list[Mention]:
        kinds = KINDS_OF_TYPE.get(column.value_type)
        return [value for value in self.free if kinds is None or value.token.kind in kinds]

    def _printed_as(self, column: Field) -> list[Mention]:
        text = self.item[column.name]
        return [value for value in self._of_type(column) if same_value(value.match().words, text)]

    def _tie(self, standing: Standing, value: Mention) -> Placement:
        self.free.remove(value)
        return Placement(standing=standing, evidence=(value.match(),))

    def _column_over(self, match: Match) -> str | None:
        name = max(self.headings, key=lambda name: overlap(match, self.headings[name]), default=None)
        return name if name and overlap(match, self.headings[name]) > 0 else None

    def _under_heading(self, column: Field) -> Mention | None:
        under = [value for value in self._of_type(column) if self._column_over(value.match()) == column.name]
        return max(under, key=lambda value: overlap(value.match(), self.headings[column.name]), default=None)

    def _by_heading(self, column: Field) -> Placement | None:
        if (value := self._under_heading(column)) is None:
            return None
        if value in self._printed_as(column):
            return self._tie("labelled", value)
        text, there = self.item[column.name], value.match()
        return _competing(
            text, f"In “{self.row.text}”, {column.label} is {there.words}, not {text}.", [there]
        )

    def _is_last_left(self, column: Field, waiting: Sequence[Field]) -> bool:
        """Whether no other figure could be this column's, and no other column this figure's."""
        own = self._printed_as(column)
        if not own or self._column_over(own[0].match()):
            return False
        if _suits(column, own[0]):
            return all(value in own for value in self._of_type(column) if are_alike(value, own[0]))
        contested = any(own[0] in self._printed_as(other) for other in waiting if other is not column)
        return not contested and self._of_type(column) == own

    def _untied(self, column: Field) -> Placement:
        text = self.item[column.name]
        if printed := self._printed_as(column):
            return Placement(standing="unlabelled", evidence=(printed[0].match(),))
        return _competing(text, f"The row “{self.row.text}” has no {column.label} of {text}.")

    def _place_words(self, column: Field, *, alone: bool) -> Placement:
        text = self.item[column.name]
        place = next(filter(_is_whole_cell, self.sheet.places(text, self.number)), None)
        if place is None:
            return _competing(text, f"“{text}” is not the whole of a cell in the row “{self.row.text}”.")
        used = {index for part in place if part.row is self.row for index in part.tokens}
        self.free = [value for value in self.free if value.value.index not in used]
        matches = tuple(part.match() for part in place)
        if self._column_over(matches[0]) == column.name:
            return Placement(standing="labelled", evidence=matches)
        is_sole = alone and self._column_over(matches[0]) is None
        return Placement(standing="sole" if is_sole else "unlabelled", evidence=matches)

    def _empty(self, column: Field) -> Placement:
        left = [value for value in self._of_type(column) if _suits(column, value)]
        if column.name in self.headings:
            left = [value for value in self.free if self._column_over(value.match()) == column.name]
        if left:
            message = f"The {column.label} of “{self.row.text}” is left empty."
            return _competing("", message, [value.match() for value in left])
        failure = Failure(check="absent", message=f"The row “{self.row.text}” has no {column.label}.")
        return Placement(standing="absent", failures=(failure,))


def _suits(column: Field, value: Mention) -> bool:
    """Where both are printed, a whole number is the count and the other the price."""
    if column.value_type not in ("money", "number"):
        return True
    named = column.question.wanted.field
    return is_count(value) == (column.type == "integer" or (named is not None and named.type == "number"))


def _is_whole_cell(place: Place) -> bool:
    """Not so for "Tea" in "Green Tea" or in "Tea 500 ml"."""
    for row, tokens in place:
        scan, after = row.line.scan, tokens.stop
        if _is_joined(scan, after) and (amount := scan.tokens[after].amount) and amount.is_bare_integer:
            after += 1
        for gap, neighbour in ((tokens.start, tokens.start - 1), (after, after)):
            # The sign in "2 x Tea" is no part of the cell.
            if (
                _is_joined(scan, gap)
                and scan.tokens[neighbour].kind == "word"
                and scan.tokens[neighbour].key != "x"
            ):
                return False
    return True


def _is_joined(scan: Scan, index: int) -> bool:
    """Whether a token is in the same cell as the one before it."""
    return 0 < index < len(scan.tokens) and "\t" not in scan.gap_before(index)
