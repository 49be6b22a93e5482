"""The values on a page that could answer a question."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.totals import settle_total
from ledgermind.program.structure.layout import Mention
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.text.kinds import KINDS_OF_TYPE, ValueType
from ledgermind.program.text.terms import fields_in, is_label_like
from ledgermind.program.text.tokens import Scan
from ledgermind.program.text.values import looks_like_phone
from ledgermind.program.text.wanted import Wanted
from ledgermind.program.text.words import squash

# A value of one of these kinds shows by its form what it is.
_SELF_EVIDENT = {
    "date": "@date",
    "time": "@time",
    "email": "@email address",
    "url": "@website",
    "phone": "@phone number",
}
_UNPRINTED_SHARE = 0.34
"""A question has a word or two, such as its verb, that the page need not print."""
_TITLE_TOKENS = 4
_LONGEST_LABEL = 5
_LONGEST_LETTER_GROUP = 2
_WITHIN_CODE = re.compile(r" ?[()+.-]{0,2} ?")


class Candidate(NamedTuple):
    stretch: Stretch
    mention: Mention | None = None


@dataclass
class Shortlist:
    best: list[Candidate] = field(default_factory=list)
    is_settled: bool = False
    """The best all show one value, and nothing in the question is left unexplained."""
    is_firm: bool = False
    """So much so that any other answer is wrong."""
    is_labelled: bool = True
    """If not, the best are there by their type alone."""


class _Fit(NamedTuple):
    """How well a value's label fits a question. Larger is better, field by field."""

    matched: int
    printed: int
    beside: int


def shortlist_values(query: Wanted, kind: ValueType, evidence: Evidence) -> Shortlist:
    fits = {
        m: fit for m in evidence.mentions if _has_type(m, kind, query) and (fit := _fit(m, query)).matched
    }
    fits = {mention: fit for mention, fit in fits.items() if not _is_in_sentence(mention)} or fits
    if not fits:
        return Shortlist()
    top = max(fits.values())
    best, is_doubtful = _narrowed([mention for mention, fit in fits.items() if fit == top], query, evidence)
    candidates = [_candidate(mention, kind) for mention in best]
    is_one = len({_identity(candidate, evidence) for candidate in candidates}) == 1
    is_settled = is_one and not is_doubtful and any(_explains(mention, query, evidence) for mention in best)
    is_firm = is_settled and any(_leaves_no_doubt(mention, query, evidence) for mention in best)
    return Shortlist(candidates, is_settled, is_firm, is_labelled=top.printed > 0)


def _leaves_no_doubt(mention: Mention, query: Wanted, evidence: Evidence) -> bool:
    """Every term of the question is printed, and the tie to the value is closer than a chart's axis."""
    if _is_in_sentence(mention) or not query.terms - _terms(mention) <= {"@price", *evidence.rows_by_word}:
        return False
    if query.field is not None and query.field.type != "money":
        return query.field.term in mention.terms
    return bool(mention.label & query.terms and (query.field or mention.value.label))


def _has_type(mention: Mention, kind: ValueType, query: Wanted) -> bool:
    token, amount = mention.token, mention.token.amount
    if mention.is_tick or token.kind not in KINDS_OF_TYPE.get(kind, ()):
        return False
    if kind == "phone" and token.kind != "phone":
        return mention.value.rank == 0 and looks_like_phone(_candidate(mention, kind).stretch.text)
    if kind == "identifier":
        return mention.value.rank == 0 and (amount is None or amount.digits.replace(" ", "").isdecimal())
    if amount is None:
        return True
    if (
        token.key in query.terms | query.figures
        or (token.text.isalpha() and token.text.isascii())
        or mention.is_bound
    ):
        return False
    return amount.percent if query.asks_rate else not (amount.percent and kind == "money")


def _is_in_sentence(mention: Mention) -> bool:
    return mention.row.line.is_prose or len(mention.label - fields_in(mention.label)) > _LONGEST_LABEL


def _terms(mention: Mention) -> frozenset[str]:
    """A date is a date without saying so, unless its label says that it is the due date."""
    implied = _SELF_EVIDENT.get(mention.token.kind)
    return mention.terms if implied is None or mention.fields else mention.terms | {implied}


def _fit(mention: Mention, query: Wanted) -> _Fit:
    terms = _terms(mention) - (mention.value.trailing if mention.label and query.field else frozenset())
    return _Fit(
        len(terms & query.terms), len(terms & mention.terms & query.terms), len(mention.label & query.terms)
    )


def _narrowed(mentions: list[Mention], query: Wanted, evidence: Evidence) -> tuple[list[Mention], bool]:
    """Of values that fit alike, those that are more like what is asked for, and whether they are in doubt."""

    def prefer(test: Callable[[Mention], object]) -> list[Mention]:
        return list(filter(test, mentions)) or mentions

    if query.type == "money":  # in "Total 3 18.37" the 3 counts the items
        mentions = prefer(lambda mention: mention.token.amount and not mention.token.amount.is_bare_integer)
    if query.terms == {"@total"}:
        return settle_total(mentions, evidence, wants_due=query.field is not None and bool(query.field.means))
    mentions = prefer(lambda mention: mention.value.definite and mention.token.kind == "date")
    return prefer(lambda mention: mention.label and mention.label <= query.terms), False


def _candidate(mention: Mention, kind: ValueType) -> Candidate:
    """A phone number or a code goes on through the groups that follow it."""
    scan, start = mention.row.line.scan, mention.value.index
    stop = start + 1
    while kind in ("phone", "identifier") and stop < len(scan.tokens):
        token = scan.tokens[stop]
        is_group = token.kind in KINDS_OF_TYPE[kind] or (
            kind == "identifier" and _is_letter_group(scan, stop)
        )
        if not is_group or not _WITHIN_CODE.fullmatch(scan.gap_before(stop)):
            break
        if token.kind == "phone" == scan.tokens[stop - 1].kind:
            break
        stop += 1
    return Candidate(Stretch(mention.row, range(start, stop)), mention)


def _is_letter_group(scan: Scan, index: int) -> bool:
    """Capitals that touch the figures before them, as in "1Z 999" and "32A"."""
    letters = scan.tokens[index].text
    return not scan.gap_before(index) and letters.isupper() and len(letters) <= _LONGEST_LETTER_GROUP


def _identity(candidate: Candidate, evidence: Evidence) -> object:
    assert candidate.mention is not None
    token = candidate.mention.token
    if len(candidate.stretch.tokens) > 1:
        return squash(candidate.stretch.text)
    if token.amount is not None:
        return evidence.conventions.sizes(token.amount), token.amount.scale, token.amount.sign
    return evidence.conventions.days(token) or token.clock or token.key


def _explains(mention: Mention, query: Wanted, evidence: Evidence) -> bool:
    """Whether the label, with the page's title, accounts for the question."""
    keys = [token.key for token in mention.row.line.scan.tokens]
    if not query.cues | query.figures <= {*keys, *map("".join, pairwise(keys)), *mention.terms}:
        return False
    left = query.terms - _terms(mention) - {"@price"}
    if query.field is not None and query.field.term in left:
        return False
    unprinted = left - evidence.rows_by_word.keys()
    if not all(_is_in_title(term, evidence) for term in left - unprinted):
        return False
    if unprinted and not mention.label <= query.terms:  # green tea is asked for, and this is black tea
        return False
    if unprinted and mention.label <= {"@date"} and len(evidence.mentions_by_kind.get("date", ())) > 1:
        return False  # the missing word may be what tells the dates apart
    return len(unprinted) <= len(query.terms) * _UNPRINTED_SHARE


def _is_in_title(term: str, evidence: Evidence) -> bool:
    """Whether a term is printed in a phrase, as opposed to a legend or another value's label."""
    lines = (row.line for row in evidence.rows_by_word[term])
    return any(
        found.text == term
        for line in lines
        if line.is_prose or all(is_label_like(value.token) for value in line.values)
        for cell in line.cells
        if len(cell) >= _TITLE_TOKENS or (len(line.cells) == 1 and not line.values)
        for found in line.terms_in(cell)
    )
