"""The labelled values of the sources, each as the words that a writer could name it by."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby, islice, pairwise, takewhile

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.ties.totals import is_bill
from ledgermind.program.grounding.wording import Wording
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.slots import Label, Mention, Role, Slot
from ledgermind.program.text.dates import english_calendar
from ledgermind.program.text.parties import parties_in
from ledgermind.program.text.terms import fields_in, is_label_like, word_term
from ledgermind.program.text.tokens import Token
from ledgermind.program.text.vocabulary import AGGREGATES

Senses = frozenset[str]
_LETTERHEAD_ROWS = 4
_ALL = frozenset({"@total", *map(word_term, AGGREGATES - {"average", "mean"})})


@dataclass(eq=False)
class SourceValue:
    mention: Mention
    key: list[Senses]
    column: list[Senses]
    """Their weighty words, without those for a period."""
    own: Senses
    """Of its key, its column, its row, and the words after it."""
    wide: Senses
    """Also of what it stands under."""

    @property
    def is_total(self) -> bool:
        return is_all(self.key) or is_all(self.column)

    def spelling(self, role: Role) -> tuple[str, ...]:
        return tuple(label.spelling for label in self.mention.labels if label.role == role)

    @property
    def years(self) -> set[int]:
        """Those that its key and its column name."""
        labels = (label for label in self.mention.labels if label.role in ("key", "column"))
        return {int(figure.lstrip("#")) for label in labels for figure in label.figures if _is_year(figure)}


def _is_year(figure: str) -> bool:
    digits = figure.lstrip("#")
    return len(digits) == 4 and digits.isdecimal() and "1500" <= digits < "2200"


def is_all(words: Iterable[Senses]) -> bool:
    """As "Total" is."""
    return any(senses & _ALL for senses in words)


class Places:
    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.is_bill = is_bill(evidence)
        self.wording = cache(lambda row: Wording(row.line))
        self._senses = cache(self._of_label)

    @cached_property
    def of_mention(self) -> dict[Mention, SourceValue]:
        """Not those in running text, nor those that are themselves a label of others."""
        labels = {
            (row, index)
            for mention in self.evidence.mentions
            for label in mention.labels
            if label.role == "column" and label.parts[0].row is not mention.row
            for row, tokens in label.parts
            for index in tokens
        }
        return {
            each: self._place(each)
            for each in self.evidence.mentions
            if not (each.is_in_sentence or each.is_void or each.is_tick)
            and not (is_label_like(each.token) and (each.row, each.value.index) in labels and not each.fields)
        }

    @cached_property
    def by_sense(self) -> dict[str, list[SourceValue]]:
        index = defaultdict(list)
        for place in self.of_mention.values():
            for sense in place.own:
                index[sense].append(place)
        return dict(index)

    @cached_property
    def letterheads(self) -> dict[int | None, list[Row]]:
        """The plain lines that open each page: whose it is, or what it is about."""
        pages = groupby((row for row in self.evidence.rows if row.word_boxes), lambda row: row.passage.page)
        return {page: list(takewhile(_is_plain, islice(rows, _LETTERHEAD_ROWS))) for page, rows in pages}

    @cached_property
    def pairs_in_labels(self) -> set[tuple[str, str]]:
        """Neighbouring stems, which show that the 3 of "3-year-olds" is no figure."""
        labels = {label for slot in self.of_mention for label in slot.labels if not label.is_implied}
        parts = [part for label in labels for part in label.parts]
        parts += (row.whole for rows in self.letterheads.values() for row in rows)
        return {
            pair for row, tokens in parts for pair in pairwise(self.wording(row).stems[i] for i in tokens)
        }

    @cached_property
    def texts(self) -> list[Slot]:
        """Words after a label that has no other value anywhere, so that they are true of the whole source."""
        by_key = defaultdict(list)
        for slot in self.evidence.structure.texts:
            if (key := slot.key) and not (slot.is_void or key.is_implied):
                is_beside = key.parts[0].row is slot.row
                if is_beside or not slot.is_doubtful:
                    by_key[key.spelling].append(slot)
        return [slots[0] for slots in by_key.values() if len({slot.spelling for slot in slots}) == 1]

    def senses(self, parts: Iterable[Stretch]) -> Senses:
        return frozenset(s for row, tokens in parts for i in tokens for s in self.wording(row).senses[i])

    def words(self, parts: Iterable[Stretch]) -> list[Senses]:
        return [
            self.wording(row).senses[index]
            for row, tokens in parts
            for index in self.wording(row).weighty
            if index in tokens and _is_a_name(row.line.scan.tokens[index])
        ]

    def _of_label(self, label: Label) -> Senses:
        if label.is_implied:
            return label.terms
        years = {f"#{figure}" for figure in label.figures if _is_year(figure)}
        fields = fields_in(senses := self.senses(label.parts))
        return senses - fields | label.terms | label.figures | years

    def _place(self, mention: Mention) -> SourceValue:
        def parts(role: Role) -> Iterator[Stretch]:
            labels = (label for label in mention.labels if label.role == role and not label.is_implied)
            return (part for label in labels for part in label.parts)

        cell = next(cell for cell in mention.row.line.cells if mention.value.index in cell)
        later = [v.index for v in mention.row.line.values if v.index > mention.value.index]
        after = Stretch(mention.row, range(mention.value.index + 1, min([cell.stop, *later])))
        near = [self._senses(label) for label in mention.labels if label.role in ("key", "column", "row")]
        own = self.senses([after]).union(mention.trailing, *near)
        # A line of a paragraph over a table is no title of it.
        over = (self._senses(label) for label in mention.labels if not label.text[0].islower())
        head = self.senses(row.whole for row in self.letterheads.get(mention.row.passage.page, ()))
        return SourceValue(
            mention, self.words(parts("key")), self.words(parts("column")), own, own.union(head, *over)
        )


def _is_a_name(token: Token) -> bool:
    return (
        token.kind == "word" and len(token.key) > token.key.isascii() and token.key not in english_calendar()
    )


def _is_plain(row: Row) -> bool:
    line = row.line
    is_running = line.is_prose and any(token.text.islower() for token in line.scan.tokens[-1:])
    return not (len(line.cells) > 1 or ":" in row.text or is_running or parties_in(line.scan.tokens))
