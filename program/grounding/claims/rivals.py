"""The label check: does another value fit the claim's words better than the one it states?"""

from __future__ import annotations

from ledgermind.program.grounding.claims.examination import Examination
from ledgermind.program.grounding.claims.prose import FOR_VALUES, better_fitting_rival
from ledgermind.program.grounding.ties.totals import amounts_of, proven_totals
from ledgermind.program.structure.rows import Row, Stretch
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.lines import Value
from ledgermind.program.text.terms import fields_for, fields_in, is_label_like
from ledgermind.program.text.tokens import Token
from ledgermind.program.text.vocabulary import INDIRECT, LIMITS

_MAX_PLACES = 20
_CAPTIONS = frozenset(
    {"figure", "fig", "table", "exhibit", "chart", "section", "abbildung", "tabelle", "tableau"}
)
_VAGUE_FIELDS = frozenset({"@date", "@time"})


def best_placed(claim: Examination, value: Value, found: list[Mention]) -> Mention:
    """Of the places that show a value, the one that the claim most likely means."""
    if len(found) == 1:
        return found[0]
    wanted, context = claim.wanted(value), claim.line.term_set
    return max(
        found,
        key=lambda m: (len(m.terms & wanted), len(m.row.line.term_set & context), -len(m.label - wanted)),
    )


def rival_of(claim: Examination, value: Value, found: list[Mention]) -> Mention | None:
    """A different value that has the claim's label, when no place that shows the stated one has."""
    if any(mention.row.line.is_prose for mention in found):
        return _rival_in_prose(claim, value, found)
    wanted = claim.wanted(value)
    if wanted == {"@total"} and (proven := proven_totals(claim.evidence)):
        return proven[0] if set(proven).isdisjoint(found) else None
    if reading := _reading_beside_bounds(claim, wanted, found):
        return reading
    if any(wanted <= mention.terms and mention.label <= wanted for mention in found):
        return None
    index = claim.evidence.mentions_by_term
    others = {other: None for term in sorted(wanted) for other in index.get(term, ())}
    winners = []
    for mention in found[:_MAX_PLACES]:
        rivals = [
            other
            for other in others
            if _outranks(other, mention, value, wanted) and _can_compete(other, value, found)
        ]
        if not rivals:
            return None
        winners += rivals
    return max(
        winners,
        key=lambda rival: (len(rival.terms & wanted), len(rival.label & wanted), rival.label <= wanted),
    )


def _reading_beside_bounds(
    claim: Examination, wanted: frozenset[str], found: list[Mention]
) -> Mention | None:
    """The row's own figure, when the claim gives an end of its reference range as if it were that."""
    if sum(not is_label_like(value.token) for value in claim.line.values) > 1:
        return None
    if not claim.words.isdisjoint(LIMITS) or not all(
        m.is_bound and m.heading - m.row.line.subject for m in found
    ):
        return None
    bound = found[0]
    row = [
        m
        for term in sorted(wanted)
        for m in claim.evidence.mentions_by_term.get(term, ())
        if m.row is bound.row
    ]
    readings = (m for m in row if m.token.amount and not m.is_bound and m.label & wanted)
    return next((m for m in readings if (bound.heading - m.terms).isdisjoint(wanted)), None)


def _outranks(rival: Mention, mention: Mention, value: Value, wanted: frozenset[str]) -> bool:
    """It has more of the claim's terms, or the claim gives its whole label and only part of the other's."""
    own, theirs = mention.terms & wanted, rival.terms & wanted
    if _is_in_passing(rival):
        return False
    if own < theirs or (own == theirs and _closest(mention) & wanted < _closest(rival) & wanted == own):
        return True
    if not rival.label or not rival.label <= wanted or mention.label <= wanted:
        return False
    if own == theirs:  # Tea, as against Tea cake
        return mention.fields.isdisjoint(wanted) and not rival.label <= mention.value.trailing
    if theirs - own <= fields_in(theirs):  # "the total for tea" is not the total
        return False
    return (
        len(theirs) > len(own)
        or own <= _VAGUE_FIELDS
        or (value.noun in rival.label - own and not own > theirs)
    )


def _is_in_passing(mention: Mention) -> bool:
    """As the number is in "Figure 3: Sales by site"."""
    scan, index = mention.row.line.scan, mention.value.index
    return index == 1 and scan.tokens[0].key in _CAPTIONS


def _closest(mention: Mention) -> frozenset[str]:
    return (
        mention.terms_of("key", "column", "row") | mention.trailing
        if mention.terms_of("section")
        else mention.terms
    )


def _can_compete(rival: Mention, value: Value, found: list[Mention]) -> bool:
    if rival.is_heading or (rival.row.word_boxes and rival.is_in_sentence and not found[0].is_in_sentence):
        return False
    if rival.is_tick or rival.row.line.is_prose or rival in found or _are_halves(rival, found[0]):
        return False
    if not value.noun and rival.label and rival.label == rival.row.line.subject and rival.value.noun:
        return False  # "Ana: 8 points; ..." says what the 8 counts, and the claim does not
    if rival.is_bound and any(m.row is rival.row and not m.is_bound and m.label & rival.terms for m in found):
        return False  # a reference range does not unseat the reading beside it
    if value.noun and _is_price(rival.token) and not _is_price(found[0].token):  # "10 units" is no price
        return False
    return is_comparable(found[0].token, rival.token) or is_comparable(value.token, rival.token)


def _are_halves(one: Mention, other: Mention) -> bool:
    """Of one figure, such as 24/7."""
    first, second = sorted((one.value.index, other.value.index))
    return one.row is other.row and second == first + 1 and one.row.line.scan.gap_before(second) == "/"


def _rival_in_prose(claim: Examination, value: Value, found: list[Mention]) -> Mention | None:
    is_ordinal = value.token.amount is not None and value.token.amount.ordinal
    if not is_ordinal and (
        other := _labelled_in_sentence(claim, value, found) or _sibling(claim, value, found)
    ):
        return other
    stated = {other.token.key for other in claim.line.values}

    def rivals(row: Row) -> list[Stretch]:
        values = (
            v for v in row.line.values if v.token.key not in stated and is_comparable(value.token, v.token)
        )
        return [Stretch(row, other.tokens) for other in values]

    own = [m.stretch for m in found]
    winner = better_fitting_rival(claim, value.tokens, own, rivals, FOR_VALUES)
    if winner is None:
        return None
    return next(m for m in claim.evidence.mentions if m.row is winner.row and m.value.index in winner.tokens)


def _labelled_in_sentence(claim: Examination, value: Value, found: list[Mention]) -> Mention | None:
    """A value of the same sentence that has the claim's whole label, when the stated one has none of it."""
    wanted = claim.wanted(value)
    if not wanted or not all(wanted.isdisjoint(mention.terms) and mention.label for mention in found):
        return None
    for other in claim.evidence.mentions_by_term.get(min(wanted), ()):
        if other.row is found[0].row and wanted <= other.label and is_comparable(value.token, other.token):
            return other
    return None


def _sibling(claim: Examination, value: Value, found: list[Mention]) -> Mention | None:
    """In "$45 for food and $12 for drink", two values share a label and what follows tells them apart."""
    wanted, mention = claim.wanted(value), found[0]
    if len(found) > 1 or not claim.line.term_set.isdisjoint(mention.value.trailing):
        return None
    for term in sorted(wanted - mention.terms):
        for other in claim.evidence.mentions_by_term.get(term, ()):
            is_sibling = other.row is mention.row and other.label == mention.label
            is_next = abs(other.value.rank - mention.value.rank) == 1
            is_unstated = other.token.amount is not None and other.token.key not in claim.words
            if is_sibling and is_next and is_unstated and is_comparable(value.token, other.token):
                return other
    return None


def is_labelled_otherwise(claim: Examination, value: Value, mention: Mention) -> bool:
    """With no rival in sight: the claim calls it a fax and the page a phone, or a pizza and the page tea."""
    wanted = claim.wanted(value)
    if (
        not wanted.isdisjoint(mention.terms)
        or mention.row.line.is_prose
        or not INDIRECT.isdisjoint(claim.words)
    ):
        return False
    stated, printed = fields_for(value.token.kind, value.label) - {"@price"}, mention.fields - {"@price"}
    if stated == {"@total"} and printed == {"@payment"}:
        return bool(amounts_of("@change", claim.evidence))
    if printed:
        return bool(stated) and mention.value.rank == 0 and stated != {"@payment"}
    names_one_thing = 0 < len(value.label - {"@price"}) <= 2 and not value.trailing and not value.rank
    is_item = (
        bool(mention.value.label) and _is_price(mention.token) and mention.row.line.scan.language is None
    )
    return (
        names_one_thing
        and is_item
        and not any(map(claim.rows_with, value.label - {"@price"}))
        and not stated & {"@total"}
    )


def _is_price(token: Token) -> bool:
    amount = token.amount
    return amount is not None and (
        bool(amount.currency) or (amount.digits[-3:-2] in (".", ",") and not amount.percent)
    )


def is_comparable(one: Token, other: Token) -> bool:
    """Whether one value could stand in the other's place."""
    if one.amount is None or other.amount is None:
        return one.kind == other.kind
    a, b = one.amount, other.amount
    if a.is_year != b.is_year or a.ordinal != b.ordinal or (a.percent and (b.currency or b.is_bare_integer)):
        return False
    return not (_is_price(one) and (b.percent or b.is_bare_integer))
