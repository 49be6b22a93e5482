"""Whether a page lacks the field that a question asks for."""

from __future__ import annotations

import re
from itertools import permutations

from rapidfuzz import process
from rapidfuzz.distance import OSA

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.known_fields import BY_SPELLING, KnownField
from ledgermind.program.text.terms import fields_in
from ledgermind.program.text.wanted import Wanted
from ledgermind.program.text.words import is_unspaced, plain

_MIN_LABELLED_VALUES = 2
_MIN_WORDS = 25
_SHORTEST_MISREADABLE = 5
# What is left of a value that OCR garbled, or of a label that is cut to one letter.
_TRACES = {
    "@email address": re.compile(
        r"[^\W\d][\w.-]{0,30} ?@ ?[^\W\d][\w-]{1,40} ?[.,] ?[^\W\d]{2}|@[^\W\d]{3,20}com"
    ),
    "@website": re.compile(r"(?i)www|http|(?<![@\w.-])(?<!@ )[a-z0-9-]{3,40} ?[.,] ?(?:com|org|net)\b"),
    "@phone number": re.compile(r"(?<![\d.,])\d{2,5}[ -]\d{3,8}[ -]?\d{2}"),
    "@fax number": re.compile(
        r"(?i)(?:\bf|fax|\bf[a4][a-z]|\b[a-z]ax)\)? ?[:.]? ?[+(]?\d[\d ()/-]{5}(?<!tax.{7})|\(f\)"
    ),
    "@date": re.compile(
        r"\d\d ?[-/.] ?\w{1,3} ?[-/.] ?\d\d|(?<!\d)20[0-3]\d[01]\d[0-3]\d|\b(?:19|20)\d\d\b(?![.,]\d)"
    ),
    "@tax number": re.compile(r"\b[A-Z]{2}U?\d{8,12}\b"),
    "@IBAN": re.compile(r"\b[A-Z]{2}\d\d(?: ?[A-Z0-9]{4}){3}"),
}


def is_document(evidence: Evidence) -> bool:
    """As opposed to a photo with stray text, on which OCR's silence proves nothing."""
    labelled = [mention for mention in evidence.mentions if mention.value.label]
    has_field = any(fields_in(mention.label) for mention in labelled)
    words = sum(len(row.line.scan.tokens) for row in evidence.rows)
    return has_field or len(labelled) >= _MIN_LABELLED_VALUES or words >= _MIN_WORDS


def missing_field(query: Wanted, evidence: Evidence, found: list[Mention]) -> str | None:
    """The name of what is asked for, if the page has no sign of it. `found` is where the answer stands."""
    if not query.is_direct or not is_document(evidence):
        return None
    if query.field is not None:
        # No list has every way to word a date's label: "Please remit until" gives the due date.
        is_worded = query.type == "date" and any(m.token.days and m.label and not m.fields for m in found)
        return query.field.name if not is_worded and _lacks(query.field, evidence) else None
    if query.is_numbered and query.terms and not _has_any(query.terms, evidence):
        # The page may call it something else, or be in another language.
        return None if any(map(_has_unknown_key, found)) else "such number"
    return None


def _has_any(terms: frozenset[str], evidence: Evidence) -> bool:
    """In a script without spaces, one character is no word: two must stand together."""
    if len(terms) > 1 and all(map(is_unspaced, terms)):
        return any("".join(pair) in evidence.stream.text for pair in permutations(terms, 2))
    return not terms.isdisjoint(evidence.rows_by_word)


def lacks_amount(field: KnownField, evidence: Evidence) -> bool:
    """Less sure than `missing_field`, as a bill may call its tax or its total by a word that no list has."""
    is_amount = field.type == "money" and field.name != "price"
    return is_amount and is_document(evidence) and not _is_label_printed(field, evidence)


def _has_unknown_key(mention: Mention) -> bool:
    """Whether it is a code under a label that may be another name for the one asked for."""
    scan, index = mention.row.line.scan, mention.value.index
    before = scan.tokens[index - 1].key if index else ""
    is_keyed = not {":", "#"}.isdisjoint(scan.gap_before(index)) or before in ("no", "nr")
    is_code = len(mention.token.key) > 3 and (
        mention.token.amount is None or mention.token.amount.is_bare_integer
    )
    # "Document No" is the number of whatever the document is.
    is_generic = any(token.key in ("document", "doc") for token in scan.tokens[max(index - 2, 0) : index])
    return (is_keyed or is_code) and bool(mention.label) and (is_generic or not fields_in(mention.label))


def _lacks(field: KnownField, evidence: Evidence) -> bool:
    trace = _TRACES.get(field.term)
    if not (field.needs_label or trace):
        return False
    if any(mention.token.kind == field.type for mention in evidence.mentions) and not field.needs_label:
        return False
    if trace is not None and any(trace.search(_without_addresses(row.text, field)) for row in evidence.rows):
        return False
    return not _is_label_printed(field, evidence)


def _without_addresses(text: str, field: KnownField) -> str:
    """The domain of an email address is not a website."""
    return re.sub(r"@ ?\S+", "", plain(text)) if field.type == "url" else plain(text)


def _is_label_printed(field: KnownField, evidence: Evidence) -> bool:
    rows = evidence.rows_by_word.get(field.term, ())
    if field.type in ("email", "url"):  # "visit our website", or a label left blank
        return any(":" in row.line.scan.text and row.line.terms[-1].text != field.term for row in rows)
    if rows:
        return True
    words = list(
        {token.key for row in evidence.rows for token in row.line.scan.tokens if token.kind == "word"}
        - BY_SPELLING.keys()
    )
    spellings = (
        key for key, known in BY_SPELLING.items() if known is field and len(key) > _SHORTEST_MISREADABLE
    )
    return any(process.extractOne(key, words, scorer=OSA.distance, score_cutoff=1) for key in spellings)
