"""A model's reading of printed text, held against an instrument's reading of the same page."""

from __future__ import annotations

import re
import unicodedata

from rapidfuzz import fuzz

from ledgermind.program.grounding.evidence import Evidence, needle_of
from ledgermind.program.grounding.records import Match, Testimony, Verdict
from ledgermind.program.grounding.rows import Stretch
from ledgermind.program.grounding.text import content_words
from ledgermind.program.grounding.tokens import scan
from ledgermind.program.grounding.values import is_near_miss

_READABLE_SCRIPTS = ("LATIN", "CJK", "HIRAGANA", "KATAKANA", "FULLWIDTH", "MICRO", "MASCULINE", "FEMININE")
_NEAR_SIMILARITY = 75
_MIN_COVERAGE = 0.6
_SHORTEST_FUZZY = 4
_QUOTED = re.compile(r"""["“]([^"“”]{2,200})["”]""")


def weigh_observation(text: str, verdict: Verdict, evidence: Evidence) -> Testimony:
    """`verdict` is that of the observation, checked as a claim."""
    needle = needle_of(text)
    if not needle:
        return Testimony(outcome="unjudged")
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
    failures = [failure for failure in verdict.failures if failure.check != "coverage"]
    nearest = tuple(
        failure.nearest
        for failure in failures
        if failure.nearest
        and (
            failure.check == "label"
            or is_near_miss(failure.words, failure.nearest.words)
            or _has_label(text, failure.nearest, evidence)
        )
    )
    if nearest:
        return nearest
    needle = needle_of(text)
    if len(needle) < _SHORTEST_FUZZY or len(evidence.stream.text) * 2 < len(needle):
        return ()
    found = fuzz.partial_ratio_alignment(needle[:400], evidence.stream.text, score_cutoff=_NEAR_SIMILARITY)
    if found is None:
        return ()
    return tuple(stretch.match() for stretch in evidence.stream.stretches(found.dest_start, found.dest_end))


def _has_label(text: str, match: Match, evidence: Evidence) -> bool:
    words = set(content_words(text))
    rows = (row for row in evidence.rows if row.passage.id == match.entry)
    return any(not words.isdisjoint(content_words(row.text)) for row in rows)
