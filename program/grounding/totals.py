"""Which of several amounts called a total is the total of a bill."""

from __future__ import annotations

from collections import Counter
from decimal import Decimal

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.layout import Mention

_MAX_PAYMENTS = 10
_ROUNDING_REACH = Decimal("0.98")


def settle_total(totals: list[Mention], evidence: Evidence, *, wants_due: bool) -> tuple[list[Mention], bool]:
    """The likeliest, and whether the rest of the bill casts doubt on them."""

    def size(mention: Mention) -> Decimal:
        return _size(mention, evidence)

    if wants_due and (due := [mention for mention in totals if mention.value.definite]):
        return due, False
    totals = [mention for mention in totals if size(mention)] or totals
    per_row = Counter(mention.row for mention in totals)
    totals = [mention for mention in totals if per_row[mention.row] == 1] or totals  # not the foot of a table
    implied = _paid_less_change(evidence)
    if confirmed := [mention for mention in totals if size(mention) in implied]:
        return confirmed, False
    # A bill builds up to its total: the last is the largest, give or take rounding.
    last = totals[-1]
    is_last_of_bill = per_row[last.row] == 1 and size(last) >= max(map(size, totals)) * _ROUNDING_REACH
    is_plain = last.value.definite or last.label == {"@total"}
    if is_last_of_bill and (last.value.definite or (is_plain and _is_adjusted(totals[0], last, evidence))):
        totals = [mention for mention in totals if size(mention) == size(last)]
    elif not any(mention.value.definite for mention in totals):
        plain = [mention for mention in totals if mention.label == {"@total"}]
        totals = plain if plain and size(plain[-1]) == max(map(size, totals)) else totals
    is_contradicted = "@change" in evidence.mentions_by_term and not implied.isdisjoint(
        evidence.figures_by_size
    )
    is_other_total = not size(last) and last.label != {"@total"}
    return totals, is_contradicted or is_other_total or _is_adjusted_later(totals[-1], evidence)


def _size(mention: Mention, evidence: Evidence) -> Decimal:
    amount = mention.token.amount
    return evidence.conventions.sizes(amount)[0] * amount.scale if amount else Decimal(0)


def amounts_of(term: str, evidence: Evidence) -> dict[Mention, Decimal]:
    """The amounts, other than nought, that have a field as their own label."""
    labelled = (m for m in evidence.mentions_by_term.get(term, ()) if term in m.label)
    sizes = {m: _size(m, evidence) for m in labelled if m.token.amount and not m.token.amount.percent}
    return {mention: size for mention, size in sizes.items() if size}


def _paid_less_change(evidence: Evidence) -> set[Decimal]:
    payments = list(amounts_of("@payment", evidence).values())[:_MAX_PAYMENTS]
    changes = amounts_of("@change", evidence)
    if len(changes) > len({mention.row for mention in changes}):  # "13 15": the point was not read
        return set()
    sizes = list(changes.values())[:_MAX_PAYMENTS] or [Decimal(0)]
    return {paid - change for paid in payments for change in sizes if paid > change}


def _adjustments(evidence: Evidence, *terms: str) -> list[int]:
    return [evidence.row_numbers[mention.row] for term in terms for mention in amounts_of(term, evidence)]


def _is_adjusted(first: Mention, last: Mention, evidence: Evidence) -> bool:
    between = range(evidence.row_numbers[first.row], evidence.row_numbers[last.row] + 1)
    return any(row in between for row in _adjustments(evidence, "@tax", "@rounding", "@tip", "@shipping"))


def _is_adjusted_later(total: Mention, evidence: Evidence) -> bool:
    """Rounding just after the last total means that the real one was not read."""
    return not total.value.definite and evidence.row_numbers[total.row] + 1 in _adjustments(
        evidence, "@rounding"
    )
