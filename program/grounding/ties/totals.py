"""Which of several amounts called a total is the total of a bill."""

from __future__ import annotations

from collections import Counter
from decimal import Decimal

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.slots import Mention

_TOTAL = frozenset({"@total"})
_ADDITIONS = ("@tax", "@rounding", "@tip", "@shipping")
_OF_A_BILL = ("@payment", "@subtotal", "@discount", *_ADDITIONS)
_MAX_PAYMENTS = 10
_ROUNDING_REACH = Decimal("0.98")


def is_bill(evidence: Evidence) -> bool:
    """Only there does a till's arithmetic hold. A table of measurements has a total too."""
    money = (mention for term in _OF_A_BILL for mention in amounts_of(term, evidence))
    priced = (
        m for m in amounts_of("@total", evidence) if m.token.amount and not m.token.amount.is_bare_integer
    )
    return any(map(_is_money, (*money, *priced)))


def _is_money(mention: Mention) -> bool:
    """Not a figure with a unit or one decimal, nor one of a series over the years."""
    is_measure = mention.value.unit or mention.token.text[-2:-1] in (".", ",")
    return not is_measure and not any(term.isdecimal() for term in mention.heading)


def settle_total(totals: list[Mention], evidence: Evidence, *, wants_due: bool) -> tuple[list[Mention], bool]:
    """The likeliest of some totals, and whether the rest of the bill casts doubt on them."""
    if wants_due and (due := [mention for mention in totals if mention.value.definite]):
        return due, _leaves_a_rest(due[-1], evidence)
    totals = [mention for mention in totals if _size(mention, evidence)] or totals
    totals = _alone_in_row(totals) or totals
    implied = _paid_less_change(evidence)
    if confirmed := [mention for mention in totals if _size(mention, evidence) in implied]:
        return confirmed, False
    totals = _final(totals, evidence)
    last = totals[-1]
    is_contradicted = "@change" in evidence.mentions_by_term and not implied.isdisjoint(
        evidence.figures_by_size
    )
    is_other_total = not _size(last, evidence) and last.label != _TOTAL
    if is_contradicted and (proven := proven_totals(evidence)):
        return proven[:1], True
    is_part_paid = wants_due and _leaves_a_rest(last, evidence)
    return totals, is_contradicted or is_other_total or is_part_paid or _is_rounded_later(last, evidence)


def foot_of(figures: list[Mention], terms: frozenset[str], evidence: Evidence) -> Mention | None:
    """The last of one column, if it sums the others, as under a bill's lines for each rate of tax."""
    columns = {tuple(label for label in each.labels if label.role == "column") for each in figures}
    if len(figures) < 3 or len(columns) > 1 or not columns.pop():
        return None
    *parts, last = figures
    is_meant = terms <= {"@total", "@subtotal", "@tax"} or not any(each.key for each in figures)
    is_sum = sum(_size(part, evidence) for part in parts) == _size(last, evidence) != 0
    return last if is_meant and is_sum and last.label <= _TOTAL else None


def _leaves_a_rest(total: Mention, evidence: Evidence) -> bool:
    """Whether two amounts below it add up to it, as a deposit and the rest do under unknown words."""
    numbers, size = evidence.row_numbers, _size(total, evidence)
    below = [
        mention
        for mention in evidence.mentions
        if numbers[mention.row] > numbers[total.row] and mention.fields <= {"@payment"}
    ]
    sizes = {_size(mention, evidence) for mention in below} - {0}
    return any(size - _size(m, evidence) in sizes - {size} for m in below if m.key and not m.fields)


def proven_totals(evidence: Evidence) -> list[Mention]:
    """The amounts that the payment and the change prove to be the total, whatever OCR made of their label."""
    if evidence.mentions_by_term.keys().isdisjoint(("@change", "@rounding")) or not is_bill(evidence):
        return []
    sizes = sorted(_paid_less_change(evidence))
    proven = [figure.mention for size in sizes for figure in evidence.figures_by_size.get(size, ())]
    if labelled := [mention for mention in proven if "@total" in mention.label]:
        return labelled + proven
    # If a plain total is something else, the bill was paid only in part.
    totals = _alone_in_row(list(amounts_of("@total", evidence)))
    return [] if any(mention.label == _TOTAL for mention in totals) else proven


def amounts_of(term: str, evidence: Evidence) -> dict[Mention, Decimal]:
    """The amounts, other than nought, that have a field as their own label."""
    labelled = (mention for mention in evidence.mentions_by_term.get(term, ()) if term in mention.label)
    sizes = {m: _size(m, evidence) for m in labelled if m.token.amount and not m.token.amount.percent}
    return {mention: size for mention, size in sizes.items() if size}


def _size(mention: Mention, evidence: Evidence) -> Decimal:
    amount = mention.token.amount
    return evidence.conventions.sizes(amount)[0] * amount.scale if amount else Decimal(0)


def _alone_in_row(totals: list[Mention]) -> list[Mention]:
    """Several in a row are the foot of a table."""
    per_row = Counter(mention.row for mention in totals)
    return [mention for mention in totals if per_row[mention.row] == 1]


def _final(totals: list[Mention], evidence: Evidence) -> list[Mention]:
    """A bill builds up to its total: that comes last and is the largest, give or take rounding."""
    sizes = {mention: _size(mention, evidence) for mention in totals}
    first, last, largest = totals[0], totals[-1], max(sizes.values())
    between = range(evidence.row_numbers[first.row], evidence.row_numbers[last.row] + 1)
    is_built_up = last.label == _TOTAL and any(row in between for row in _rows_with(_ADDITIONS, evidence))
    is_one_bill = first.row is not last.row and first.row.passage.page == last.row.passage.page
    if (last.value.definite or (is_built_up and is_one_bill)) and sizes[last] >= largest * _ROUNDING_REACH:
        return [mention for mention in totals if sizes[mention] == sizes[last]]
    is_rest = largest - sizes[last] in amounts_of("@payment", evidence).values()
    plain = [m for m in totals if m.label == _TOTAL and not (is_rest and m is last and m.value.definite)]
    return plain if plain and sizes[plain[-1]] == largest else totals


def _paid_less_change(evidence: Evidence) -> set[Decimal]:
    payments = list(amounts_of("@payment", evidence).values())[:_MAX_PAYMENTS]
    changes = amounts_of("@change", evidence)
    if len(_alone_in_row(list(changes))) < len(changes):  # "13 15": the point was not read
        return set()
    paid = {*payments, sum(set(payments), Decimal(0))}
    returned = list(changes.values())[:_MAX_PAYMENTS] or [Decimal(0)]
    return {amount - change for amount in paid for change in returned if amount > change}


def _rows_with(terms: tuple[str, ...], evidence: Evidence) -> list[int]:
    return [evidence.row_numbers[mention.row] for term in terms for mention in amounts_of(term, evidence)]


def _is_rounded_later(total: Mention, evidence: Evidence) -> bool:
    """Rounding just after the last total means that the real one was not read."""
    next_row = evidence.row_numbers[total.row] + 1
    return not total.value.definite and next_row in _rows_with(("@rounding",), evidence)
