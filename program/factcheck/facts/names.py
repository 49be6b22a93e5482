"""A statement's names: those that follow their labels, and those that stand in place of another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import OSA

from ledgermind.program.factcheck.facts.clauses import Said
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.slots import Slot
from ledgermind.program.text.names import find_names
from ledgermind.program.text.vocabulary import CLAUSE_BREAKS, COPULAS

_OTHER_WORDS = 2
_MISREAD = 0.75
"""So alike, two spellings may be one name as OCR read it."""


class NamedSlot(NamedTuple):
    tokens: frozenset[int]
    slot: Slot


def names_of(said: Said) -> list[range]:
    """An opening word is one only if no label has it."""
    return [
        name.tokens
        for name in find_names(said.claim.line)
        if not name.doubtful
        or len(name.tokens) > 1
        or said.wording.stems[name.tokens[0]] not in said.places.by_sense
    ]


def _keys_in(said: Said, slot: Slot) -> list[int]:
    """Where the statement has all the words of a key. "From" and "To" are keys too."""
    assert slot.key is not None
    words = said.places.words(slot.key.parts)
    if not words:
        spellings = {slot.key.spelling, *(["sent", "sends"] if slot.key.spelling == "from" else [])}
        return [index for index, key in enumerate(said.wording.keys) if key in spellings]
    return sorted(said.matched(frozenset().union(*words))) if all(map(said.names, words)) else []


def _are_joined(said: Said, key: list[int], value: range) -> bool:
    """By nothing that has a meaning of its own, within one clause."""
    for index in (index for index in key if index not in value):
        between = range(index + 1, value.start + 1) if index < value.start else range(value.stop, index + 1)
        if said.wording.keys[index] in ("sent", "sends"):
            is_joined = index == value.stop and "to" not in said.wording.keys[: value.start]
        elif index not in said.senses:
            is_joined = index + 1 == value.start
        else:
            is_joined = not any(map(said.is_paused, between)) and not any(
                said.wording.keys[i] in CLAUSE_BREAKS - {"as"}
                or (i in said.weighty and i not in (*key, *value))
                for i in between
            )
        if is_joined:
            return True
    return False


def entries_in(said: Said) -> Iterator[NamedSlot]:
    """A label and its words, both as the source has them. A figure has a sign to match too."""
    for slot in (slot for slot in said.places.texts if not _is_figure(slot)):
        value = said.sought.phrases.get(slot.spelling)
        if value and (key := _keys_in(said, slot)) and _are_joined(said, key, value):
            yield NamedSlot(frozenset([*key, *value]), slot)


def _is_figure(slot: Slot) -> bool:
    """Not the 206 of "Table 206", which is a name."""
    amounts = (token.amount for part in slot.parts for token in part.scanned)
    return all(each and not (each.is_bare_integer and each.sign == "none") for each in amounts)


def other_entry(said: Said) -> tuple[range, Slot] | None:
    """ "The operator is Ana", where that label has another name."""
    for slot in said.places.texts:
        key = [index for index in _keys_in(said, slot) if index in said.weighty]
        if not key or not all(
            token.kind == "word" and token.text[0].isupper() for part in slot.parts for token in part.scanned
        ):
            continue
        for name in names_of(said):
            between = said.wording.keys[min(key[-1], name[-1]) : max(key[0], name[0])]
            is_stated = (
                not COPULAS.isdisjoint(between) and set(key).isdisjoint(name) and _are_joined(said, key, name)
            )
            is_other = not any(said.names(word) for word in said.places.words(slot.parts))
            if (
                is_stated
                and is_other
                and said.weighty <= {*key, *name}
                and not _may_be_misread(said, name, slot.spelling)
            ):
                return name, slot
    return None


def in_letterhead(said: Said, entries: Sequence[NamedSlot]) -> Iterator[tuple[frozenset[int], Row]]:
    """What the page of some entries is. By itself, only whose a bill is, and where they are."""
    heads = said.places.letterheads
    pages = {entry.slot.row.passage.page for entry in entries} or set(heads if said.places.is_bill else ())
    for row in heads.get(pages.pop(), ()) if len(pages) == 1 else ():
        if tokens := said.matched(said.places.senses([row.whole])):
            yield tokens, row


def in_its_place(said: Said, name: range, rows: Sequence[Row]) -> Stretch | None:
    """For a name that the source lacks: another beside the same word, among the statement's other words.

    `rows` are those that print its values, if it has any.
    """
    own, evidence = said.wording, said.places.evidence
    unknown = [index for index in name if own.stems[index] not in evidence.rows_by_word]
    if not unknown:
        return None
    rest = {own.stems[index] for index in (*said.weighty, *(fact.value.index for fact in said.facts))}
    before, after = own.neighbours(unknown[0], 1)[0], own.neighbours(unknown[-1], 1)[1]
    found: dict[Stretch, tuple[int, int]] = {}
    for stem, step in (*((stem, 1) for stem in before), *((stem, -1) for stem in after)):
        for other, printed in _names_beside(said, stem, step, rows or evidence.rows_by_word.get(stem, ())):
            if _may_be_misread(said, range(unknown[0], unknown[-1] + 1), printed):
                return None
            number = evidence.row_numbers[other.row]
            around = {
                s
                for row in evidence.rows[max(number - 1, 0) : number + 2]
                for s in said.places.wording(row).stems
            }
            if len(rest & around) + bool(rows) > _OTHER_WORDS - (stem in own.stems_in(name)):
                found[other] = (
                    len(rest.intersection(said.places.wording(other.row).stems)),
                    len(rest & around),
                )
    return max(found, key=found.__getitem__, default=None)


def _names_beside(said: Said, stem: str, step: int, rows: Sequence[Row]) -> Iterator[tuple[Stretch, str]]:
    """Each name that has a new word just after a stem, or before it, and that word."""
    for row in rows:
        theirs = said.places.wording(row)
        for here, there in pairwise(theirs.meaningful[::step]):
            is_new = theirs.stems[here] == stem and theirs.stems[there] not in said.wording.stems
            if is_new and "\t" not in row.line.scan.gap_before(max(here, there)):
                names = (name.tokens for name in find_names(row.line) if there in name.tokens)
                yield from ((Stretch(row, tokens), theirs.keys[there]) for tokens in names)


def _may_be_misread(said: Said, name: range, printed: str) -> bool:
    return OSA.normalized_similarity(said.claim.spelling(name), printed) >= _MISREAD
