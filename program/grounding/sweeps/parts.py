"""The figures that a sum over a whole document is made of, found blind. Silent where any is in doubt."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.records import Thing, things_called
from ledgermind.program.structure.slots import Label, Mention
from ledgermind.program.text.operations import operations_in
from ledgermind.program.text.reach import subject_words
from ledgermind.program.text.terms import word_term
from ledgermind.program.text.units import CURRENCY_WORDS, SCALE_WORDS
from ledgermind.program.text.vocabulary import AT_LEAST, AT_MOST, INDIRECT, NEGATIONS
from ledgermind.program.text.words import content_words, fold, words_in

_GONE_THROUGH = re.compile(
    r"\b(?:all|each|every|across|alle[rn]?|tou(?:s|tes) les|tod[oa]s l[oa]s) (?:of )?(?:the )?(\w+)"
)
_IDLE = {"total", "sum", "add", "combined", "together", "altogether", "average", "mean", "all", "each"}
_CONDITIONS = (INDIRECT | NEGATIONS | AT_LEAST | AT_MOST) - _IDLE - {"over", "no", "t"}
_UNITS = frozenset(map(word_term, {*CURRENCY_WORDS, *SCALE_WORDS, "total", "m", "k"}))
_FULL_STOP = re.compile(r"[.;!?](\s|$)")


class SweptPart(NamedTuple):
    mention: Mention
    value: Decimal
    """As printed, with its sign."""
    scale: Decimal
    role: str
    """That of the label which names it, or "sentence"."""
    fit: tuple[int, bool]
    """How many of the question's terms name it, and whether that label says no more."""

    @property
    def page(self) -> int | None:
        return self.mention.row.passage.page


def parts_of(question: str, evidence: Evidence) -> list[SweptPart]:
    """Each site's revenue, once, for "the total revenue over all sites"."""
    if not _CONDITIONS.isdisjoint(words_in(question)):
        return []
    kinds = {term: things_called(term, evidence.rows, evidence.structure.tables) for term in _terms(question)}
    nouns = {term for term, things in kinds.items() if len(things) > 1 and _are_named(things)}
    things = [thing for noun in sorted(nouns) for thing in kinds[noun]]
    nouns |= {word_term(cue[1]) for cue in _GONE_THROUGH.finditer(fold(question))} - _labelling(evidence)
    wanted = frozenset(map(word_term, subject_words(question))) - nouns
    # "The total of all invoices" has no other word for what is added.
    for terms in (
        [wanted] if wanted else [frozenset({term}) for term in _terms(question) if term not in nouns]
    ):
        if found := list(_candidates(terms, nouns, evidence)):
            return _settled(found, things)
    return []


def results_of(question: str, parts: Sequence[SweptPart], stated_scale: Decimal) -> Iterator[Decimal]:
    """What the question makes of them: in full, and as printed unless the answer gives that another scale."""
    operations = operations_in(words_in(question), frozenset()) or {"sum"}
    count = Decimal(len(parts) if "average" in operations else 1)
    scales = {part.scale for part in parts}
    if parts and operations <= {"sum", "average"}:
        yield sum(part.value * part.scale for part in parts) / count
        if len(scales) == 1 and stated_scale in {1, *scales}:
            yield sum(part.value for part in parts) / count


def _terms(text: str) -> list[str]:
    return [word_term(word) for word in content_words(text)]


def _are_named(things: Sequence[Thing]) -> bool:
    """Not so the figures after "Revenue"."""
    return all(thing.name.scanned[0].kind != "number" for thing in things)


def _labelling(evidence: Evidence) -> set[str]:
    """The words that label figures in several places, as "costs" does in "the sum of all costs"."""
    labels = (
        label for m in evidence.mentions if m.token.amount and not m.is_in_sentence for label in _own(m)
    )
    counts = Counter(word for label in labels if len(label.words) == 1 for word in label.words)
    return {word for word, count in counts.items() if count > 1}


def _own(mention: Mention) -> list[Label]:
    return [label for label in mention.labels if label.role in ("key", "column")]


def _candidates(terms: frozenset[str], nouns: set[str], evidence: Evidence) -> Iterator[SweptPart]:
    clauses = _clauses(evidence)
    for mention in evidence.mentions:
        amount = mention.token.amount
        if amount is None or mention.is_void or mention.is_tick or amount.ordinal:
            continue
        if mention.is_in_sentence:
            own, role, is_exact = clauses[mention], "sentence", True
        else:
            naming = [label for label in _own(mention) if terms & (label.words | label.terms)]
            others = (label for label in _own(mention) if label not in naming)
            if not naming or any({"@total", "@subtotal"} & label.terms for label in others):
                continue
            own, role = frozenset().union(*(label.words | label.terms for label in naming)), naming[0].role
            said = {term for label in naming for term in _terms(label.text)}
            is_exact = said <= terms | nouns | _UNITS and not amount.percent
        around = own.union(*(label.words | label.terms for label in mention.labels))
        if terms & own and terms <= around and not (amount.is_year and role == "sentence"):
            figure = next(evidence.figures_of(mention))
            scale = amount.scale * (mention.scale or 1)
            yield SweptPart(mention, figure.size * figure.signs[0], scale, role, (len(terms & own), is_exact))


def _clauses(evidence: Evidence) -> dict[Mention, frozenset[str]]:
    """For a figure in a sentence, the words back to the figure or the full stop before it, and its noun."""
    places = {(mention.row, mention.value.index): mention for mention in evidence.mentions}
    clauses = {}
    for _, rows in groupby(evidence.rows, lambda row: row.passage.page):
        words: set[str] = set()
        counted: Mention | None = None
        tokens = [(row, *placed) for row in rows for placed in enumerate(row.line.scan.tokens)]
        for row, index, token in tokens:
            mention = places.get((row, index))
            if mention and token.amount and not token.amount.is_year:
                clauses[mention], words, counted = frozenset(words), set(), mention
            elif counted:
                clauses[counted] |= {word_term(token.key)}
                counted = None
            else:
                words.add(word_term(token.key))
            if _FULL_STOP.search(row.line.scan.gap_before(index + 1)):
                words, counted = set(), None
    return defaultdict(frozenset, clauses)


def _settled(found: list[SweptPart], things: Sequence[Thing]) -> list[SweptPart]:
    best = max(part.fit for part in found)
    parts = [part for part in found if part.fit == best]
    pages = {part.page for part in parts}
    # "Revenue last year" is another figure only beside "Revenue". Alone on its page, it may be a part.
    if any(part.page not in pages and not _is_percent(part) for part in found):
        return []
    if (
        not best[1]
        and len({label.spelling for p in parts for label in _own(p.mention) if label.role == p.role}) > 1
    ):
        return []
    parts = _without_repeats(parts)
    places = [_place(part, things) for part in parts]
    is_sure = not any(part.mention.is_doubtful or part.mention.is_bound for part in parts)
    is_alike = len(set(map(_is_percent, parts))) == 1
    return parts if is_sure and is_alike and 1 < len(parts) == len(set(places)) else []


def _without_repeats(parts: list[SweptPart]) -> list[SweptPart]:
    """A summary may print their total, or all of them again in another form."""
    total = sum(part.value for part in parts)
    parts = [
        part for part in parts if 2 * part.value != total or "@total" not in part.mention.row.line.term_set
    ]
    roles = Counter(part.role for part in parts)
    usual = max(roles, key=roles.__getitem__, default=None)
    values = [part.value for part in parts if part.role == usual]
    others = [part.value for part in parts if part.role != usual]
    is_summary = len(others) > 1 and set(others) <= {*values, sum(values)}
    return [part for part in parts if part.role == usual] if is_summary else parts


def _place(part: SweptPart, things: Sequence[Thing]) -> object:
    """What has one part at most: a thing that the document goes through, else a row, or a page of prose."""
    row, index = part.mention.row, part.mention.value.index
    owners = (
        thing for thing in things if any(said.row is row and index in said.tokens for said in thing.said)
    )
    return next(owners, part.page if part.role == "sentence" else row)


def _is_percent(part: SweptPart) -> bool:
    amount = part.mention.token.amount
    return amount is not None and amount.percent
