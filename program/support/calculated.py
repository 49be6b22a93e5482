"""What the calculator says about an answer."""

import re
from collections.abc import Sequence
from decimal import Decimal

from ledgermind.program.grounding.verdicts import Failure, Verdict
from ledgermind.program.ledger.claims import Audit
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.structure.passages import Match
from ledgermind.program.support.case import Case, whole
from ledgermind.program.text.numbers import last_place, rounds_to
from ledgermind.program.text.tokens import Token, scan
from ledgermind.program.text.values import numbers_in
from ledgermind.program.text.words import content_words

_RATIO = re.compile(r"(\d{1,9}(?:\.\d+)?) ?: ?([1-9]\d{0,8})")
_MOST_WORDS_OF_A_FIGURE = 4


def is_computed(case: Case) -> bool:
    """Whether the answer is meant as its expression's result.

    If not, the expression only helped to pick it, as the widest gap picks a year. The calculator can then
    neither corroborate the answer nor replace it.
    """
    return bool(case.claim.expression) and (_is_plain_figure(case) or states_result(case))


def states_result(case: Case) -> bool:
    results = numbers_in(_verdict(case).value or "")
    return any(
        rounds_to(abs(result) * scale, abs(number), last_place(number))
        for result in results
        for scale in (1, 100)
        for number in numbers_in(_stated(case))
    )


def by_calculation(case: Case) -> Audit:
    verdict = _verdict(case)
    used = set(numbers_in(case.claim.expression))
    counted = [entry for entry in case.basis.entries.values() if entry.count in used]
    operands = verdict.evidence or whole(counted)
    given = {number for premise in case.premises for number in numbers_in(premise)}
    # Constants and remembered figures alone would let any number through as "computed".
    if not operands and given.isdisjoint(used):
        message = f"No value in {case.claim.expression} comes from the evidence or the question."
        return case.fails([*verdict.failures, Failure(check="expression", message=message)])
    if any(failure.check != "coverage" for failure in verdict.failures):
        failed = case.fails(verdict.failures, code="bad_calculation", coverage=verdict.coverage)
        return failed.model_copy(update={"value": verdict.value})
    return _computed(case, case.claim.expression, operands)


def by_earlier_calculation(case: Case) -> Audit | None:
    answer = case.claim.text
    for entry in reversed(case.basis.entries.values()):
        if entry.is_calculation and numbers_in(answer):
            result = entry.model_copy(update={"text": entry.text.rpartition(" = ")[2]})
            verdict = case.check(" ".join(map(str, numbers_in(answer))), [result])
            if verdict.grounded and (entry.parents or not case.knowledge):
                operands = [case.state.entries[id_] for id_ in entry.parents]
                return _computed(case, entry.text.rpartition(" = ")[0], whole(operands))
    return None


def _is_plain_figure(case: Case) -> bool:
    answer = case.claim.text
    amounts = [token.amount for token in scan(answer).tokens if token.amount is not None]
    if len(amounts) != 1 or len(content_words(answer)) > _MOST_WORDS_OF_A_FIGURE:
        return False
    question = case.question
    if question.asks_for_print and question.expected not in ("number", "money"):
        return False  # a code or a telephone number
    may_be_label = amounts[0].is_year or question.asks_for_label
    return not (may_be_label and case.check(answer, [*case.instruments, *_seen(case)]).grounded)


def _seen(case: Case) -> list[Entry]:
    return [entry for entry in case.basis.entries.values() if not entry.is_calculation]


def _stated(case: Case) -> str:
    """The answer, with a ratio such as 2:5 as the one number that it stands for."""
    if ratio := _RATIO.fullmatch(case.claim.text):
        return ratio[1] if ratio[2] == "1" else f"{Decimal(ratio[1]) / Decimal(ratio[2]):.3f}"
    return case.claim.text


def _verdict(case: Case) -> Verdict:
    verdict = case.check_whole(_stated(case))
    return (_as_duration(case) or verdict) if verdict.value is None else verdict


def _as_duration(case: Case) -> Verdict | None:
    """The time between two cited dates or times is computed from their parts, and from no other figure."""
    parts = {
        entry.id: found
        for entry in _seen(case)
        if (found := list(filter(None, map(_parts, scan(entry.text).tokens))))
    }
    moments = {moment for found in parts.values() for moment in found}
    used = set(numbers_in(case.claim.expression))
    if sum(not used.isdisjoint(moment) for moment in moments) < 2:
        return None
    dated = [case.state.entries[id_] for id_ in parts]
    premises = [*case.premises, *case.knowledge, *(str(part) for moment in moments for part in moment)]
    verdict = case.check(case.claim.text, dated, premises=premises, expression=case.claim.expression)
    return verdict.model_copy(update={"evidence": whole(dated)}) if verdict.value is not None else None


def _parts(token: Token) -> tuple[int, ...]:
    if token.clock is not None:
        return token.clock.hour, token.clock.minute
    return tuple(part for day in token.days[:1] for part in (day.year, day.month, day.day) if part)


def _computed(case: Case, expression: str, operands: Sequence[Match]) -> Audit:
    if case.knowledge:
        return case.reasoned(operands)
    if not operands:
        return case.holds("reasoned", "computed", f"It is {expression}, from the question's own numbers.", ())
    if tied := case.confirmation(_stated(case), expression):
        reason = f"It is {expression}, recomputed from values that an instrument read with their labels."
        return case.holds("corroborated", "computed", reason, tied)
    if case.is_corroborated(operands):
        reason = (
            f"It is {expression}, recomputed from printed values that only the model ties to the question."
        )
    else:
        reason = f"It is {expression}, recomputed from values of which some are only the model's word."
    return case.holds("observed", "computed", reason, operands)
