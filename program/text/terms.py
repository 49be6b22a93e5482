"""The terms of a text: what its labels are compared by."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from ledgermind.program.text.dates import english_calendar
from ledgermind.program.text.kinds import KINDS_OF_TYPE, TokenKind
from ledgermind.program.text.known_fields import ASIDE, BY_SPELLING, FIELDS, KnownField, prevailing
from ledgermind.program.text.tokens import Scan, Token
from ledgermind.program.text.units import CURRENCY_WORDS
from ledgermind.program.text.vocabulary import FRAME_PHRASES, FRAME_WORDS, RESPONSES
from ledgermind.program.text.words import fold, is_function_word, split_camel_case, stem

_PHRASES = BY_SPELLING.keys() | FRAME_PHRASES
_PREFIXES = {phrase[:end] for phrase in _PHRASES for end in range(1, len(phrase) + 1)}
_PIECES = {piece for piece in _PHRASES | FRAME_WORDS if len(piece) > 2} | CURRENCY_WORDS.keys() | {"no", "nr"}
_KINDS_OF_FIELD = {field.term: KINDS_OF_TYPE.get(field.type or "text", ()) for field in FIELDS}
_BEFORE_MEDIUM = frozenset({"on", "in", "this"})
_LONGEST_COMPOUND = 40
_VERBS = ("is", "was", "has", "had", "and", "costs")


class Term(NamedTuple):
    text: str
    """A stem, a year, a code, or a field's `term`."""
    first: int
    last: int
    """The tokens that it spans."""
    field: KnownField | None = None


def terms_of(scan: Scan) -> Iterator[Term]:
    """Everything that could tell one label from another. Grammar and words about the medium cannot."""
    index = 0
    while index < len(scan.tokens):
        token, last = scan.tokens[index], index
        if token.kind != "word":
            if is_label_like(token):
                yield Term(token.key, index, index)
        elif _head_of(token.key) in _PREFIXES and (phrase := _phrase_at(scan, index)):
            last, spelling = phrase
            yield from _field_terms([spelling], index, last)
        elif pieces := _compound(token.key):
            yield from _field_terms(pieces, index, index)
        elif parts := _parts_of_key(scan, index):
            yield from (_term_of_part(part, index) for part in parts)
        elif _is_distinctive(scan, index):
            yield Term(word_term(token.key), index, index)
        index = last + 1


def word_term(key: str) -> str:
    return english_calendar().get(key) or stem(key)


def word_terms(words: str) -> frozenset[str]:
    return frozenset(map(word_term, words.split()))


def figure_term(token: Token) -> str:
    """For a number within a label, however it is spelled: "3 to 6 months" is "three to six months"."""
    assert token.amount is not None
    return f"#{token.amount.sizes()[0].normalize():f}"


def is_label_like(token: Token) -> bool:
    """A value that often labels another: 2019, Q1, 3 March."""
    return token.kind in ("identifier", "date") or (token.amount is not None and token.amount.is_year)


def label_of(terms: Iterable[Term]) -> frozenset[str]:
    """The terms of one label, without the fields that give way to another in it."""
    words, fields = [], []
    for term in terms:
        if term.field is None:
            words.append(term.text)
        else:
            fields.append(term.field)
    return frozenset(words + [field.term for field in (prevailing(fields) if len(fields) > 1 else fields)])


def fields_in(terms: Iterable[str]) -> set[str]:
    return {term for term in terms if term.startswith("@")}


def fields_for(kind: TokenKind, terms: Iterable[str]) -> set[str]:
    """The fields among some terms that a value of this kind can be."""
    return {term for term in terms if kind in _KINDS_OF_FIELD.get(term, ())}


def _field_terms(spellings: Iterable[str], first: int, last: int) -> Iterator[Term]:
    for spelling in spellings:
        field = BY_SPELLING.get(spelling)
        if field is not None and field is not ASIDE:
            yield Term(field.term, first, last, field)


def _head_of(word: str) -> str:
    """Every kind of invoice is an invoice, also in languages that write the kind into the word."""
    return next((head for head in ("rechnung", "factuur") if word.endswith(head)), word)


def _phrase_at(scan: Scan, start: int) -> tuple[int, str] | None:
    """The longest known phrase that begins here, whatever its spacing: its last token and its spelling."""
    found, joined = None, ""
    for index in range(start, len(scan.tokens)):
        token = scan.tokens[index]
        if token.amount is not None and token.amount.percent:  # "including 6% tax"
            continue
        joined += token.key if joined else _head_of(token.key)
        if token.kind != "word" or joined not in _PREFIXES:
            break
        # A "table" is part of the medium, unless it has a number.
        if joined in _PHRASES and (joined not in FRAME_WORDS or _is_before_value(scan, index)):
            found = index, joined
        if f"{joined}no" in _PHRASES and _is_before_number_of(scan, index):
            found = index, f"{joined}no"
    return found


def _is_before_number_of(scan: Scan, index: int) -> bool:
    """As in "Order #12" and "Invoice 10452", which need no "No."."""
    if "#" in scan.gap_before(index + 1):
        return True
    if scan.tokens[index].key not in FRAME_WORDS or index + 1 == len(scan.tokens):
        return False
    after = scan.tokens[index + 1]
    is_serial = after.text.isdecimal() and len(after.text) > 3 and not is_label_like(after)
    return after.kind == "identifier" or is_serial


def _is_before_value(scan: Scan, index: int) -> bool:
    return any(token.kind != "word" for token in scan.tokens[index + 1 : index + 2])


@lru_cache(maxsize=65536)
def _compound(word: str) -> tuple[str, ...]:
    """The known words that one word consists of: a German compound, or a label that lost its spaces."""
    if word in _PIECES or not 5 < len(word) <= _LONGEST_COMPOUND:
        return ()
    for end in range(len(word) - 2, 2, -1):
        head, rest = word[:end], word[end:]
        if head in _PIECES and (tail := (rest,) if rest in _PIECES else _compound(rest)):
            return (head, *tail)
    return ()


def _parts_of_key(scan: Scan, index: int) -> list[str]:
    """The words of a key such as "PriceRange:"."""
    text = scan.tokens[index].text
    if text[1:].islower() or ":" not in scan.gap_before(index + 1):
        return []
    parts = fold(split_camel_case(text)).split()
    return parts if len(parts) > 1 else []


def _term_of_part(part: str, index: int) -> Term:
    return next(_field_terms([part], index, index), Term(word_term(part), index, index))


def _is_whole_cell(scan: Scan, index: int) -> bool:
    """A row can be called "Costs", and a column "Amount"."""
    before, after = scan.gap_before(index), scan.gap_before(index + 1)
    if "\t" not in before + after or (scan.tokens[index].key in ("no", "nr") and "." in after):
        return False
    return (index == 0 or "\t" in before) and (index + 1 == len(scan.tokens) or "\t" in after)


def frame_terms(scan: Scan, tokens: range) -> set[str]:
    """The words about the medium that could also be a label: "the amount", but not "on this receipt"."""
    keys = [token.key for token in scan.tokens]
    return {
        word_term(keys[index])
        for index in tokens
        if keys[index] in FRAME_WORDS and _BEFORE_MEDIUM.isdisjoint(keys[max(index - 2, 0) : index])
    }


def _is_distinctive(scan: Scan, index: int) -> bool:
    token = scan.tokens[index]
    if len(token.key) == 1 and token.text.isupper():  # "Plan A", but not "A plan"
        opens_phrase = index == 0 or scan.gap_before(index) != " "
        next_word = (
            scan.tokens[index + 1].text
            if scan.gap_before(index + 1) == " " and index + 1 < len(scan.tokens)
            else ""
        )
        return not (token.text in "AI" and opens_phrase and next_word.isalpha() and next_word not in _VERBS)
    if token.key in FRAME_WORDS or token.key in CURRENCY_WORDS:
        return token.key not in CURRENCY_WORDS and _is_whole_cell(scan, index)
    return (
        not is_function_word(token.key, scan.language)
        or token.key in RESPONSES
        or token.text in ("US", "May")
    )
