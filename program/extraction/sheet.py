"""A page seen as a table: in which row a text stands, and where a column's heading is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from ledgermind.program.extraction.schema import Field
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.question import Question
from ledgermind.program.text.tokens import needle_of

Place = list[Stretch]


class Sheet:
    """Rows go by their number in `page.rows`."""

    def __init__(self, page: Evidence, columns: Sequence[Field]) -> None:
        self.page, self.columns = page, columns
        self.values: dict[Row, list[Mention]] = {row: [] for row in page.rows}
        for mention in page.mentions:
            self.values[mention.row].append(mention)
        self._places: dict[str, dict[int, list[Place]]] = {}
        self._headings = {row: self._headings_in(row) for row in page.rows if not self.values[row]}

    def places(self, text: str, number: int) -> list[Place]:
        """Where `text` stands for a row. Words may also fill the line above it, or go on below."""
        if text not in self._places:
            by_row = self._places[text] = {}
            for served, place in self._find(needle_of(text)):
                by_row.setdefault(served, []).append(place)
        return self._places[text].get(number, [])

    def headings_above(self, number: int) -> Mapping[str, Match]:
        """By column, from the line that names most columns, and the nearest of those."""
        page = self.page.rows[number].passage.page
        above = (row for row in reversed(self.page.rows[:number]) if row.passage.page == page)
        return max((self._headings.get(row, {}) for row in above), key=len, default={})

    def rows_like(self, taken: Sequence[int]) -> Iterator[Row]:
        """Other rows, among and beside those taken, that end in a figure of the same column."""
        rows = self.page.rows
        ends = [self.values[rows[number]][-1] for number in taken if self.values[rows[number]]]
        if not ends:
            return
        lines_per_item = 2 if any(not rows[number].line.terms for number in taken) else 1
        fewest = min(len(self.values[end.row]) for end in ends)
        for number in range(
            max(taken[0] - lines_per_item, 0), min(taken[-1] + lines_per_item + 1, len(rows))
        ):
            values = self.values[rows[number]]
            could_be_item = len(values) >= fewest and not _names_amount(rows[number])
            if number in taken or not values or not (could_be_item or taken[0] < number < taken[-1]):
                continue
            if any(
                are_alike(values[-1], end) and overlap(values[-1].match(), end.match()) > 0 for end in ends
            ):
                yield rows[number]

    def _find(self, needle: str) -> Iterator[tuple[int, Place]]:
        rows = self.page.rows
        for place in self.page.stream.find(needle):
            last = place[-1]
            number = self.page.row_numbers[last.row]
            if len(place) == 1:
                yield number, place
            if _has_words(last) and last.tokens.stop == len(last.row.line.scan.tokens):
                yield number + 1, place
        for number, below in enumerate(rows[1:]):
            rest, ending = Stretch(below, range(len(below.line.scan.tokens))), needle_of(below.text)
            if ending and _has_words(rest) and needle.endswith(ending):
                for first, *more in self.page.stream.find(needle.removesuffix(ending)):
                    if first.row is rows[number] and not more:
                        yield number, [first, rest]

    def _headings_in(self, row: Row) -> dict[str, Match]:
        """Longer names choose first, so that "price" does not take the heading "Unit price"."""
        runs = [(column.name, run) for column in self.columns for run in self._naming(column, row)]
        found: dict[str, range] = {}
        for name, run in sorted(runs, key=lambda pair: -len(pair[1])):
            taken = {index for other in found.values() for index in other}
            rivals = [
                r for n, r in runs if len(r) == len(run) and (n == name) != (r == run) and r[0] not in taken
            ]
            if name not in found and not rivals and taken.isdisjoint(run) and not _is_qualified(row, run):
                found[name] = run
        return {name: Stretch(row, run).match() for name, run in found.items()}

    def _naming(self, column: Field, row: Row) -> set[range]:
        """The runs of tokens that spell the column's name or description, or that mean its name."""
        spelled = {
            first.tokens
            for text in (column.label, column.description)
            for first, *more in self.page.stream.find(needle_of(text))
            if first.row is row and not more
        }
        wanted = Question(text=f"What is the {column.label}?").wanted.terms
        meant = set()
        for cell in row.line.cells:
            for is_wanted, group in groupby(row.line.terms_in(cell), key=lambda term: term.text in wanted):
                terms = list(group)
                if is_wanted and ({term.text for term in terms} == wanted or any(t.field for t in terms)):
                    meant.add(range(terms[0].first, terms[-1].last + 1))
        return spelled or meant


def overlap(one: Match, other: Match) -> int:
    """Positive if they share a column. A figure may stand off to one side by its height."""
    if not one.box or not other.box:
        return 0
    return min(one.box.x1, other.box.x1) - max(one.box.x0, other.box.x0) + one.box.height


def is_count(value: Mention) -> bool:
    return value.token.amount is not None and value.token.amount.is_bare_integer


def are_alike(one: Mention, other: Mention) -> bool:
    return one.token.kind == other.token.kind and is_count(one) == is_count(other)


def _names_amount(row: Row) -> bool:
    return any(term.field and term.field.type == "money" for term in row.line.terms)


def _is_qualified(row: Row, run: range) -> bool:
    """In "Total price" and "Tax amount", the first word says what the column is."""
    sums = (term for term in row.line.terms if term.field and term.field.type == "money")
    before = any(term.last == run.start - 1 and term.text != "@price" for term in sums)
    return before and "\t" not in row.line.scan.gap_before(run.start)


def _has_words(stretch: Stretch) -> bool:
    return any(stretch.row.line.scan.tokens[index].kind == "word" for index in stretch.tokens)
