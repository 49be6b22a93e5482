"""An equation between fields confirms a value that no other choice of printed values could change."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import product
from weakref import WeakKeyDictionary

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.ledger.outputs import RuleApplied
from ledgermind.program.ledger.state import Moment, State
from ledgermind.program.structure.passages import Match
from ledgermind.program.support.case import Case
from ledgermind.program.text.formulas import REFERENCE, filled, is_equation, verdict_on
from ledgermind.program.text.values import AmbiguousValueError, parse_value, sole_value

UNTIED = ("unlabelled", "views_agree")
"""The codes of a value that is printed, and lacks only a label."""
_MOST_CHOICES = 5000
"""With more, it is not shown that no other would do."""

_Place = tuple[object, ...]
_forced: WeakKeyDictionary[Moment, dict[str, set[tuple[object, ...]]]] = WeakKeyDictionary()


def is_forced(case: Case) -> bool:
    """Whether the claim restates a decision that its rule leaves no other value for."""
    entry, state = case.claim.rule or "", case.state
    known = _forced.setdefault(case.moment, {})
    if entry not in known and isinstance(applied := state.pointers.get(entry), RuleApplied):
        known[entry] = set(map(_subject, forced_by(applied, state, case.page)))
    return _subject(case.claim) in known.get(entry, ())


def forced_by(applied: RuleApplied, state: State, page: Evidence) -> list[Claim]:
    """Those of its untied operands that are the same in every solution. The corroborated ones are fixed."""
    ids = dict.fromkeys(id_ for group in applied.operands.values() for id_ in group)
    is_whole = applied.operands.keys() == {match[0] for match in REFERENCE.finditer(applied.rule)}
    if not (is_whole and is_equation(applied.rule) and all(id_ in state.audits for id_ in ids)):
        return []
    free = [id_ for id_ in ids if state.audits[id_].code in UNTIED]
    fixed = [id_ for id_ in ids if state.audits[id_].support == "corroborated"]
    values = {id_: value for id_ in ids if (value := _value(state.claims[id_], page)) is not None}
    if not len(free) + len(fixed) == len(values) == len(ids) or not _holds(applied, values):
        return []

    taken = {_place(match) for id_ in fixed for match in state.audits[id_].evidence}
    choices = [_choices(state.claims[id_], state, page, taken) for id_ in free]
    if math.prod(map(len, choices)) > _MOST_CHOICES:
        return []
    forced = set(free)
    for choice in product(*choices):
        other = {id_: value for id_, (_, value) in zip(free, choice, strict=True)}
        changed = {id_ for id_ in forced if other[id_] != values[id_]}
        if changed and len({place for place, _ in choice}) == len(free) and _holds(applied, values | other):
            forced -= changed
    return [state.claims[id_] for id_ in free if id_ in forced]


def _holds(applied: RuleApplied, values: Mapping[str, Decimal]) -> bool:
    numbers = {name: [values[id_] for id_ in group] for name, group in applied.operands.items()}
    return bool(verdict_on(filled(applied.rule, numbers)))


def _value(claim: Claim, page: Evidence) -> Decimal | None:
    kind = claim.question.expected if claim.question else None
    try:
        value = parse_value(claim.text, kind, page.conventions) if kind else None
    except AmbiguousValueError:
        return None
    return value if isinstance(value, Decimal) else None


def _choices(claim: Claim, state: State, page: Evidence, taken: set[_Place]) -> list[tuple[_Place, Decimal]]:
    """For a cell the figures of its row, and for a field those of the page, in every reading."""
    printed: Iterable[Match] = state.audits[claim.id].candidates
    if not claim.listed:
        printed = (mention.stretch.match() for mention in page.mentions if mention.token.amount)
    is_money = claim.question is not None and claim.question.expected == "money"
    return [
        (_place(match), sign * size * amount.scale)
        for match in printed
        if _place(match) not in taken and (token := sole_value(match.words)) and (amount := token.amount)
        if not (is_money and amount.percent)
        for size in page.conventions.sizes(amount)
        for sign in page.conventions.signs(amount)
    ]


def _place(match: Match) -> _Place:
    return match.entry, match.words, match.box


def _subject(claim: Claim) -> tuple[object, ...]:
    return claim.question, claim.text, claim.listed
