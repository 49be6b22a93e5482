"""The label check: does another value fit the claim's words better than the one it states?"""

from __future__ import annotations

from ledgermind.program.grounding.claim import Claim
from ledgermind.program.grounding.layout import Mention
from ledgermind.program.grounding.lines import Value
from ledgermind.program.grounding.tokens import Token


def best_placed(claim: Claim, value: Value, found: list[Mention]) -> Mention:
    """Of the places that show a value, the one that the claim most likely means."""
    if len(found) == 1:
        return found[0]
    wanted, context = value.label | value.trailing, claim.line.term_set
    return max(
        found,
        key=lambda m: (len(m.terms & wanted), len(m.row.line.term_set & context), -len(m.label - wanted)),
    )


def rival_of(claim: Claim, value: Value, found: list[Mention]) -> Mention | None:
    """A different value that has the claim's label, when no place that shows the stated one has."""
    wanted = value.label | value.trailing
    index = claim.evidence.mentions_by_term
    others = {other: None for term in sorted(wanted) for other in index.get(term, ())}
    rivals = [
        other
        for other in others
        if other not in found and is_comparable(value.token, other.token) and not other.is_tick
    ]
    winner = None
    for mention in found:
        winner = next((rival for rival in rivals if _outranks(rival, mention, value, claim)), None)
        if winner is None:
            return None
    return winner


def _outranks(rival: Mention, mention: Mention, value: Value, claim: Claim) -> bool:
    wanted = value.label | value.trailing
    if rival.row.line.is_prose or mention.row.line.is_prose:
        return False
    own, theirs = mention.terms & wanted, rival.terms & wanted
    return own < theirs


def is_comparable(one: Token, other: Token) -> bool:
    """Whether one value could stand in the other's place."""
    if one.amount is None or other.amount is None:
        return one.kind == other.kind
    a, b = one.amount, other.amount
    is_price = bool(a.currency) or a.digits[-3:-2] in (".", ",")
    return (
        a.is_year == b.is_year
        and a.ordinal == b.ordinal
        and not (b.percent and is_price)
        and not (a.percent and b.currency)
        and not (is_price and b.is_bare_integer)
    )
