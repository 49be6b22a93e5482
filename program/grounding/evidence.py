"""The index that claims are checked against."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, groupby, islice
from typing import NamedTuple

from ledgermind.program.grounding.wording import stem_of
from ledgermind.program.structure.inference import Structure
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.readings import Word
from ledgermind.program.structure.rows import Row, Stretch, rows_of
from ledgermind.program.structure.running import RunningRow, running_rows, stray_numbers, without
from ledgermind.program.structure.sentences import Sentence
from ledgermind.program.structure.slots import Label, Mention, Slot
from ledgermind.program.text.conventions import Conventions, conventions_of
from ledgermind.program.text.dates import month_name, weekday_name
from ledgermind.program.text.kinds import TokenKind
from ledgermind.program.text.lines import ParsedLine
from ledgermind.program.text.names import find_names
from ledgermind.program.text.numbers import Amount, read_digits
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.tokens import Token, stream_key
from ledgermind.program.text.words import is_function_word, words_in

_MAX_PLACES = 20
_LONGEST_ACRONYM = 7


class Figure(NamedTuple):
    """One way to read a number in the evidence."""

    mention: Mention
    amount: Amount
    size: Decimal
    """Without sign and scale."""
    signs: tuple[int, ...]
    is_part: bool = False
    """It is only part of what is printed: the year of a date, or one group of "120 130"."""

    @property
    def worth(self) -> Decimal:
        return self.size * self.amount.scale


class Evidence:
    """Passages, indexed on first use."""

    def __init__(self, passages: Iterable[Passage]) -> None:
        self.passages = tuple(passages)
        self._runs_by_length: dict[int, dict[str, Stretch]] = {}
        self._without: dict[frozenset[Word], Evidence] = {frozenset(): self}

    @cached_property
    def running(self) -> dict[str, RunningRow]:
        """Running headers, footers and page numbers, by id."""
        return {row.passage.id: row for row in running_rows(self.passages)}

    def about(self, text: str) -> Evidence:
        """Without the page numbers, and the like in headers and footers, unless `text` is about them."""
        strays = stray_numbers(self.running.values(), text) if self.running else frozenset()
        if strays not in self._without:
            kept = (without(row, strays) if row.id in self.running else row for row in self.passages)
            self._without[strays] = Evidence(kept)
        return self._without[strays]

    @cached_property
    def rows(self) -> list[Row]:
        return [row for passage in self.passages for row in rows_of(passage) if row.line.scan.tokens]

    @cached_property
    def row_numbers(self) -> dict[Row, int]:
        return {row: number for number, row in enumerate(self.rows)}

    @cached_property
    def conventions(self) -> Conventions:
        return conventions_of([row.line for row in self.rows])

    @cached_property
    def structure(self) -> Structure:
        return Structure(self.rows)

    @property
    def mentions(self) -> list[Mention]:
        return self.structure.mentions

    @cached_property
    def slot_numbers(self) -> dict[Slot, int]:
        return {slot: number for number, slot in enumerate([*self.mentions, *self.structure.texts])}

    @cached_property
    def slots_by_label(self) -> dict[str, list[Slot]]:
        """By the terms and the spelling of each label that is more than a title."""
        index = defaultdict(list)
        for slot in self.slot_numbers:
            keys = set(slot.trailing)
            for label in (label for label in slot.labels if label.role != "title"):
                keys |= (
                    label.terms
                    if label.is_implied
                    else {*label.terms, *label.figures, *label.parties, label.spelling}
                )
            for key in keys:
                index[key].append(slot)
        return dict(index)

    @cached_property
    def open_labels(self) -> dict[str, list[Label]]:
        """By term, the labels that end their cell with a colon. Their field may be blank."""
        found: dict[str, dict[str, Label]] = {}
        cells = (cell for line in self.structure.lines for cell in line if cell.ends_in_colon)
        for label in (cell.label("key") for cell in cells if cell.is_words):
            for term in label.terms:
                found.setdefault(term, {})[label.spelling] = label
        return {term: list(labels.values()) for term, labels in found.items()}

    @cached_property
    def mentions_by_term(self) -> dict[str, list[Mention]]:
        index = defaultdict(list)
        for mention in self.mentions:
            for term in mention.terms:
                index[term].append(mention)
        return dict(index)

    @cached_property
    def sentences_by_stem(self) -> dict[str, list[Sentence]]:
        index = defaultdict(list)
        for sentence in self.structure.sentences:
            for stem in {stem_of(token) for part in sentence.parts for token in part.scanned}:
                index[stem].append(sentence)
        return dict(index)

    def column_names_in(self, line: ParsedLine) -> dict[int, str]:
        """Those of a line's numbered names, such as "Week 2", that head a column here."""
        return {index: name for index, name in line.numbered_names.items() if name in self.mentions_by_term}

    @cached_property
    def figures(self) -> list[Figure]:
        return [figure for mention in self.mentions for figure in self.figures_of(mention)]

    @cached_property
    def figures_by_size(self) -> dict[Decimal, list[Figure]]:
        """With and without the scale."""
        index = defaultdict(list)
        for figure in self.figures:
            for size in {figure.size, figure.worth}:
                index[size].append(figure)
        return dict(index)

    @cached_property
    def _figures_in_order(self) -> tuple[list[Decimal], list[Figure]]:
        figures = sorted(self.figures, key=lambda figure: figure.worth)
        return [figure.worth for figure in figures], figures

    def figures_between(self, low: Decimal, high: Decimal) -> list[Figure]:
        worths, figures = self._figures_in_order
        return figures[bisect_left(worths, low) : bisect_right(worths, high)]

    @cached_property
    def mentions_by_kind(self) -> dict[TokenKind, list[Mention]]:
        index = defaultdict(list)
        for mention in self.mentions:
            index[mention.token.kind].append(mention)
        return dict(index)

    @cached_property
    def rows_by_word(self) -> dict[str, list[Row]]:
        """By the stems of their words, their fields, and the months and weekdays of their dates."""
        index = defaultdict(list)
        for row in self.rows:
            implied = {word for value in row.line.values for word in self._words_within(value.token)}
            for word in row.line.stems | row.line.term_set | implied:
                index[word].append(row)
        return dict(index)

    def _words_within(self, token: Token) -> Iterator[str]:
        for day in self.conventions.days(token) if token.days else ():
            yield month_name(day.month)
            if date := day.as_date():
                yield weekday_name(date)
        if token.kind in ("email", "url", "identifier", "date") or (token.amount and token.amount.spelled):
            yield from map(word_term, words_in(token.text))

    def figures_of(self, mention: Mention) -> Iterator[Figure]:
        token, line = mention.token, mention.row.line
        if (amount := token.amount) is not None:
            signs = self.conventions.signs(amount, aside=amount.sign != "none" and line.is_prose)
            is_set_off = mention.value.tokens in line.cells[1:] or ":" in line.scan.gap_before(
                mention.value.index
            )
            if is_set_off and (amount.sign == "brackets" or (amount.sign == "dash" and not self.dashes_lead)):
                signs = (-1,)
            for size in self.conventions.sizes(amount):
                yield Figure(mention, amount, size, signs)
                if mention.scale:
                    yield Figure(mention, amount._replace(scale=mention.scale), size, signs)
        for part in self._parts(token):
            yield Figure(mention, part, part.sizes()[0], (1,), is_part=True)

    @cached_property
    def dashes_lead(self) -> bool:
        """As on a menu, where each price has one."""
        signs = [mention.token.amount.sign for mention in self.mentions if mention.token.amount]
        return 2 * signs.count("dash") > len(signs) > 1

    def _parts(self, token: Token) -> Iterator[Amount]:
        if token.amount is not None and len(groups := re.split("[ /]", token.amount.digits)) > 1:
            is_one_amount = token.amount.currency or not groups[-1].isdecimal()  # 12 480,50
            yield from () if is_one_amount else filter(None, map(read_digits, groups))
        elif token.days:
            days = self.conventions.days(token)
            figures = {
                figure for day in days for figure in (day.year, None if day.year else day.day) if figure
            }
            yield from (Amount.exact(Decimal(figure)) for figure in sorted(figures))

    @cached_property
    def has_prose(self) -> bool:
        return any(row.line.is_prose for row in self.rows)

    @cached_property
    def sure_names(self) -> set[frozenset[str]]:
        """The stems of each name that is more than a word opening a sentence."""
        return {
            row.line.stems_in(name.tokens)
            for row in self.rows
            for name in find_names(row.line)
            if not name.doubtful or len(name.tokens) > 1
        }

    @cached_property
    def acronyms(self) -> dict[str, list[Stretch]]:
        """The runs of capitalised words by their initials, with and without those of "of" and "and"."""
        index = defaultdict(list)
        for row in self.rows:
            tokens = row.line.scan.tokens
            for start in (number for number, token in enumerate(tokens) if token.text[0].isupper()):
                every = capitals = ""
                for stop, token in enumerate(tokens[start : start + _LONGEST_ACRONYM], start + 1):
                    if token.text[0].isupper():
                        every, capitals = every + token.key[0], capitals + token.key[0]
                        for initials in {every, capitals}:
                            index[initials].append(Stretch(row, range(start, stop)))
                    elif is_function_word(token.key, row.line.scan.language):
                        every += token.key[0]
                    else:
                        break
        return dict(index)

    def capitalised_runs(self, length: int) -> dict[str, Stretch]:
        """The runs of so many tokens that open with a capital, by their spelling."""
        if length not in self._runs_by_length:
            runs = (
                Stretch(row, range(start, start + length))
                for row in reversed(self.rows)
                for start in range(len(row.line.scan.tokens) - length + 1)
                if row.line.scan.tokens[start].text[0].isupper()
            )
            self._runs_by_length[length] = {run.row.line.spelling(run.tokens): run for run in runs}
        return self._runs_by_length[length]

    @cached_property
    def stream(self) -> Stream:
        return Stream(self.rows)


class Stream:
    """All tokens end to end, so that a text is found however it is spaced, punctuated or wrapped."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._tokens = [(row, index) for row in rows for index in range(len(row.line.scan.tokens))]
        keys = [stream_key(row.line.scan.tokens[index]) for row, index in self._tokens]
        self._starts = [0, *accumulate(map(len, keys))]
        self.text = "".join(keys)

    def find(self, needle: str, *, whole: bool = True) -> Iterator[list[Stretch]]:
        """Each place where keys spell the needle. With `whole`, it starts and ends where a token does."""
        start = self.text.find(needle) if needle else -1
        while start >= 0:
            if not whole or (self._is_edge(start) and self._is_edge(start + len(needle))):
                yield self.stretches(start, start + len(needle))
            start = self.text.find(needle, start + 1)

    def first_places(self, needle: str) -> list[list[Stretch]]:
        """Enough of them to judge by, however often a page repeats the needle."""
        return list(islice(self.find(needle), _MAX_PLACES))

    def _is_edge(self, position: int) -> bool:
        return self._starts[bisect_left(self._starts, position)] == position

    def stretches(self, start: int, end: int) -> list[Stretch]:
        """The tokens that some characters of `text` lie in, row by row."""
        tokens = self._tokens[bisect_right(self._starts, start) - 1 : bisect_left(self._starts, end)]
        by_row = [
            (row, [index for _, index in run]) for row, run in groupby(tokens, key=lambda pair: pair[0])
        ]
        return [Stretch(row, range(indexes[0], indexes[-1] + 1)) for row, indexes in by_row]
