"""The things of one kind that a document goes through, such as its sites, and what it says of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from ledgermind.program.structure.cells import overlap
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.tables import Table
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.tokens import Scan
from ledgermind.program.text.vocabulary import FRAME_WORDS
from ledgermind.program.text.words import is_function_word, squash

_NUMBER_WORDS = frozenset({"no", "nr", "number", "id", "name"})


@dataclass(eq=False)
class Thing:
    name: Stretch
    """Where it is first named."""
    said: list[Stretch] = field(default_factory=list)
    """Its row of a table, or all from its name to the next thing's or to the end of the page."""
    headings: list[Stretch] = field(default_factory=list)
    """Of its table."""


def things_called(noun: str, rows: Sequence[Row], tables: Sequence[Table]) -> list[Thing]:
    """Those under a heading "Site", and those named as in "Site: Ashford" or "the Ashford site"."""
    found: dict[str, Thing] = {}
    tabled: set[Row] = set()

    def thing(name: Stretch) -> Thing:
        return found.setdefault(squash(name.text), Thing(name))

    for table in tables:
        headings = [part for line in table.head for cell in line for part in cell.parts]
        for stub, said in _in_column(noun, table):
            thing(stub).said += said
            thing(stub).headings = headings
            tabled.update(part.row for part in (*said, *headings))
    for _, of_page in groupby((row for row in rows if row not in tabled), lambda row: row.passage.page):
        current: Thing | None = None
        for row in of_page:
            start = 0
            for name in (*_names_beside(noun, row), None):
                stop = name.tokens.start if name else len(row.line.scan.tokens)
                if current and start < stop:
                    current.said.append(Stretch(row, range(start, stop)))
                current, start = thing(name) if name else current, stop
    return list(found.values())


def _in_column(noun: str, table: Table) -> Iterator[tuple[Stretch, list[Stretch]]]:
    heads = (cell for line in table.head if len(line) > 1 for cell in line)
    for head in heads:
        if [word_term(token.key) for token in head.tokens if token.key not in _NUMBER_WORDS] != [noun]:
            continue
        for line in (line for line in table.body if len(line) > 1):
            cell = max(line, key=lambda cell: overlap(cell.box, head.box))
            if overlap(cell.box, head.box) > 0 and "@total" not in cell.label("key").terms:
                yield cell.parts[0], [part for other in line for part in other.parts]


def _names_beside(noun: str, row: Row) -> Iterator[Stretch]:
    scan = row.line.scan
    for index, token in enumerate(scan.tokens):
        if word_term(token.key) != noun:
            continue
        start = index + 1
        while start < len(scan.tokens) and scan.tokens[start].key in _NUMBER_WORDS:
            start += 1
        after = range(start, start + _name_length(scan, range(start, len(scan.tokens))))
        before = range(index - _name_length(scan, range(index - 1, -1, -1)), index)
        if after and "." not in scan.gap_before(index + 1):
            yield Stretch(row, after)
        elif before and scan.gap_before(index) == " ":
            yield Stretch(row, before)


def _name_length(scan: Scan, outwards: range) -> int:
    """How many of these tokens, from the first, are capitalised words or codes with only a space between."""
    for count, index in enumerate(outwards):
        token = scan.tokens[index]
        is_common = token.key in FRAME_WORDS or is_function_word(token.key, scan.language)
        is_named = token.text[0].isupper() or (token.kind != "word" and outwards.step > 0 and not count)
        if is_common or not is_named or (count and scan.gap_before(max(index, index - outwards.step)) != " "):
            return count
    return len(outwards)
