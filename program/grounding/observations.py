"""A model's reading of printed text, held against an instrument's reading of the same page."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable

from rapidfuzz import fuzz
from rapidfuzz.distance import OSA

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import Failure, Testimony, Verdict
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.text.lines import read_line
from ledgermind.program.text.tokens import needle_of, scan
from ledgermind.program.text.words import content_words

_READABLE_SCRIPTS = ("LATIN", "CJK", "HIRAGANA", "KATAKANA", "FULLWIDTH", "MICRO", "MASCULINE", "FEMININE")
_NEAR_SIMILARITY = 75
_MIN_COVERAGE = 0.6
_SHORTEST_FUZZY = 4
_LONGEST_FUZZY = 400


def weigh_observation(text: str, evidence: Evidence, check: Callable[[str, Evidence], Verdict]) -> Testimony:
    """`check` examines the observation as a claim."""
    needle = needle_of(text)
    if not needle:
        return Testimony(outcome="unjudged")
    # Whatever the checks make of its labels, a row cannot differ from its own copy.
    if row := next((row for row in evidence.rows if row.text.split() == text.split()), None):
        return Testimony(outcome="confirmed", evidence=(row.match(0, len(row.text)),))
    verdict = check(text, evidence)
    values_fail = any(failure.check in ("number", "label") for failure in verdict.failures)
    if not values_fail and (copied := _copied(text, evidence)):
        return Testimony(outcome="confirmed", evidence=tuple(stretch.match() for stretch in copied))
    if evidence.rows and not _is_readable(text, evidence):
        return Testimony(outcome="unjudged")
    if verdict.grounded and verdict.evidence and _words_agree(text, verdict):
        return Testimony(outcome="confirmed", evidence=verdict.evidence)
    if instead := _instead(text, verdict, evidence):
        return Testimony(outcome="near_miss", evidence=instead)
    # Its values are there, under words that are not: the model's own, or a label that OCR missed.
    return Testimony(outcome="unjudged" if verdict.grounded else "contradicted")


def _copied(text: str, evidence: Evidence) -> list[Stretch]:
    """Where the text stands as it is. A longer one may begin or end where OCR lost a space."""
    needle, tokens = needle_of(text), scan(text).tokens
    is_loose = len(tokens) > 2 and tokens[0].kind == tokens[-1].kind == "word"
    return next(evidence.stream.find(needle, whole=not is_loose), [])


def _is_readable(text: str, evidence: Evidence) -> bool:
    """Whether its script is one that the bundled OCR reads, or that the evidence is written in."""
    foreign = _scripts(text).difference(_READABLE_SCRIPTS)
    return not foreign or foreign <= _scripts(evidence.stream.text)


def _scripts(text: str) -> set[str]:
    return {re.split("[ -]", unicodedata.name(letter, ""))[0] for letter in set(text) if letter.isalpha()}


def _words_agree(text: str, verdict: Verdict) -> bool:
    return verdict.coverage >= _MIN_COVERAGE or not content_words(text)


def _instead(text: str, verdict: Verdict, evidence: Evidence) -> tuple[Match, ...]:
    """What is printed in the place of the words that failed, or else of the whole text."""
    if nearest := tuple(
        failure.nearest for failure in verdict.failures if failure.nearest and _is_near(failure)
    ):
        return nearest
    needle, stream = needle_of(text)[:_LONGEST_FUZZY], evidence.stream
    if len(needle) >= _SHORTEST_FUZZY and len(stream.text) * 2 >= len(needle):
        found = fuzz.partial_ratio_alignment(needle, stream.text, score_cutoff=_NEAR_SIMILARITY)
        if found and not _has_other_value(verdict):
            return tuple(stretch.match() for stretch in stream.stretches(found.dest_start, found.dest_end))
    return _label_without_value(text, evidence)


def _is_near(failure: Failure) -> bool:
    """Both may have misread a character."""
    assert failure.nearest is not None
    own, printed = needle_of(failure.words), needle_of(failure.nearest.words)
    allowed = 2 if len(own) > _SHORTEST_FUZZY else 1
    return failure.check == "label" or OSA.distance(own, printed) <= allowed


def _has_other_value(verdict: Verdict) -> bool:
    return any(failure.check == "number" and failure.nearest for failure in verdict.failures)


def _label_without_value(text: str, evidence: Evidence) -> tuple[Match, ...]:
    """OCR may have read the label and missed what stands with it."""
    for label in (value.label for value in read_line(text).values if value.label):
        rows = [row for row in evidence.rows_by_word.get(min(label), ()) if row.line.term_set == label]
        if rows and not any(mention.label == label for mention in evidence.mentions):
            return (rows[0].match(0, len(rows[0].text)),)
    return ()
