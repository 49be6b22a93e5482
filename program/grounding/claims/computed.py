"""Checking a claim that comes with an expression."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

from ledgermind.program.grounding.claims.examination import Examination, without_pointers
from ledgermind.program.grounding.claims.figures import premise_sizes, stated_number
from ledgermind.program.grounding.matching import nearest_mention
from ledgermind.program.grounding.ties.operands import Operands
from ledgermind.program.grounding.verdicts import Check, Failure
from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.slots import Mention
from ledgermind.program.text.calculator import ExpressionError, Operand, Working, format_result, work_out
from ledgermind.program.text.lines import Value
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.vocabulary import NEGATIONS


def _decimals(text: str) -> frozenset[Decimal]:
    return frozenset(map(Decimal, text.split()))


# A constant is plain only in its role: dividing by 10 needs no source, adding 10 does.
_PLAIN_TERMS = _decimals("0 1 100 90 180 360 273.15")
_PLAIN_FACTORS = _decimals(
    "0.5 1 2 3 4 5 7 12 24 52 60 180 360 365 3600 1024 2.54 1.8 3.14 3.1416 3.14159"
) | {Decimal(10) ** power for power in (-3, -2, 1, 2, 3, 4, 6, 8, 9)}
_FAHRENHEIT = re.compile(r"1\.8\b|9 ?/ ?5|5 ?/ ?9")
_STATED_RESULT = re.compile(r"(?<![<>=!])[=≈] ?-?[$€£]?(\d[\d,]*(?:\.\d+)?) ?%?$")
_AFFIRMATIONS = frozenset({"yes", "true", "ja", "oui", "si", "sim", "是"})


def check_expression(claim: Examination, expression: str, counts: Sequence[int]) -> str | None:
    """Record what fails. The calculator's value is returned if every operand has a source."""
    expression = _without_stated_result(claim, without_pointers(expression).strip())
    try:
        working = work_out(expression)
    except ExpressionError as error:
        claim.failures.append(Failure(check="expression", message=str(error), words=expression[:80]))
        return None
    failures_before = len(claim.failures)
    sourced = [_check_operand(claim, operand, working, expression, counts) for operand in working.operands]
    if len(claim.failures) > failures_before:
        return None
    _tie_operands(claim, working, expression, counts)
    if len(claim.failures) > failures_before:
        return None
    if not any(sourced):
        _fail(claim, "coverage", "No number of the expression comes from the evidence.")
    if isinstance(working.result, bool):
        _check_comparison(claim, working.result, expression)
    else:
        _check_result(claim, working, working.result, expression)
    _confirm_steps(claim, working)
    return format_result(working.result)


def _fail(
    claim: Examination, check: Check, message: str, words: str = "", nearest: Match | None = None
) -> None:
    claim.failures.append(
        Failure(
            check=check, message=message, words=words, nearest=nearest, refutes=check in ("label", "number")
        )
    )


def _without_stated_result(claim: Examination, expression: str) -> str:
    """ "12 + 30 = 42" computes 42, unless 42 is given and the sum is being compared with it."""
    match = _STATED_RESULT.search(expression)
    if match is None:
        return expression
    size = Decimal(match[1].replace(",", ""))
    is_given = _sources(claim, size) or size in premise_sizes(claim)
    return expression if is_given and "≈" not in match[0] else expression[: match.start()].rstrip()


def _sources(claim: Examination, size: Decimal) -> list[Mention]:
    figures = claim.evidence.figures_by_size.get(size, ())
    found = [
        figure.mention for figure in figures if claim.cites(figure.mention.row) and not figure.mention.is_tick
    ]
    hundredths = claim.evidence.figures_by_size.get(size * 100, ())
    return found or [f.mention for f in hundredths if f.amount.percent and claim.cites(f.mention.row)]


def _check_operand(
    claim: Examination, operand: Operand, working: Working, expression: str, counts: Sequence[int]
) -> bool:
    """Whether it comes from the evidence. If it is not a premise or a constant either, the claim fails."""
    size = operand.value
    if size in counts or _sources(claim, size):
        return True
    is_plain = _is_plain(operand, len(working.operands), expression)
    if not is_plain and premise_sizes(claim).isdisjoint((size, size * 100)):
        figures = [mention for mention in claim.evidence.mentions if mention.token.amount]
        nearest = nearest_mention(scan(f"{size:f}").tokens[0], figures)
        message = f"The operand {size:f} is neither in the cited evidence nor a plain constant."
        _fail(claim, "expression", message, f"{size:f}", nearest.match() if nearest else None)
    return False


def _tie_operands(claim: Examination, working: Working, expression: str, counts: Sequence[int]) -> None:
    sizes = dict.fromkeys(
        operand.value
        for operand in working.operands
        if operand.role == "term"
        or str(operand.value).endswith(".0")  # as a table prints it
        or not _is_plain(operand, len(working.operands), expression)
    )
    sources = {size: found for size in sizes if size not in counts and (found := _sources(claim, size))}
    operands = Operands(_wording(claim, working), list(sources.values()), claim.evidence)
    for mention in operands.chosen:
        claim.matches.append(mention.match())
        claim.rows.append(mention.row)
        claim.headings |= mention.terms.union(*(label.figures for label in mention.labels))
    if misplaced := operands.misplaced():
        own, rival = (mention.match() for mention in misplaced)
        named, other = (", ".join(label.text for label in match.labels) for match in (own, rival))
        message = (
            f'The operand {own.words} is that of "{named}"; for "{other}", {rival.entry} has {rival.words}.'
        )
        _fail(claim, "label", message, own.words, rival)
    elif sources and operands.are_tied:
        signed = [
            size * _sign(claim, mention) for size, mention in zip(sources, operands.chosen, strict=True)
        ]
        is_plain = len(sources) == len(sizes) and not isinstance(working.result, bool)
        claim.is_confirmed = not is_plain or operands.follow_wording(signed, Decimal(working.result))


def _sign(claim: Examination, mention: Mention) -> int:
    return next(claim.evidence.figures_of(mention)).signs[0]


def _wording(claim: Examination, working: Working) -> str:
    """The claim's words without its result and its operands. A bare result takes the question's."""
    steps = [] if isinstance(working.result, bool) else [working.result, *working.steps]
    sizes = {operand.value for operand in working.operands if operand.role == "term"}
    text = claim.line.scan.text
    for value in reversed(claim.line.values):
        is_year = value.token.amount is not None and value.token.amount.is_year
        if not is_year and (
            sizes.intersection(_sizes(value)) or any(_states(claim, value, s) for s in steps)
        ):
            is_percent = value.token.amount is not None and value.token.amount.percent
            text = f"{text[: value.token.start]} ; {'percent' * is_percent}{text[value.token.end :]}"
    is_bare = len(claim.line.terms) <= 1
    return claim.premise_texts[0] if is_bare and claim.premise_texts else text


def _is_plain(operand: Operand, operand_count: int, expression: str) -> bool:
    size = operand.value
    if operand.role == "term":
        return size in _PLAIN_TERMS or (size == 32 and _FAHRENHEIT.search(expression) is not None)
    is_count_of_terms = size == size.to_integral_value() and size < operand_count
    return operand.role == "setting" or size in _PLAIN_FACTORS or is_count_of_terms


def _states(claim: Examination, value: Value, result: Decimal) -> bool:
    if value.token.amount is None:
        return False
    stated = stated_number(claim, value)
    if result and (1 if result > 0 else -1) not in stated.signs:
        return False
    # A ratio may be given in percent, and a table's "in millions" may be added.
    scales = {Decimal(1), stated.amount.scale, Decimal(100 if stated.amount.percent else 1)}
    return any(stated.approximates(abs(result) * scale) for scale in scales)


def _check_result(claim: Examination, working: Working, result: Decimal, expression: str) -> None:
    numbers = [value for value in claim.line.values if value.token.amount is not None]
    if any(_states(claim, value, result) for value in numbers):
        return
    operands = {operand.value for operand in working.operands}
    stated = [value for value in numbers if _may_be_result(claim, value)]
    unexplained = [value for value in stated if operands.isdisjoint(_sizes(value))]
    if unexplained or len(stated) == 1:
        wrong = (unexplained or stated)[-1]
        problem = f"is not the result: {expression} = {format_result(result)}"
        claim.fail("number", wrong.tokens, problem, refutes=True)
        claim.shown.add(wrong.index)  # it has had its failure


def _sizes(value: Value) -> tuple[Decimal, ...]:
    return value.token.amount.sizes() if value.token.amount else ()


def _may_be_result(claim: Examination, value: Value) -> bool:
    amount = value.token.amount
    if amount is None or len(claim.line.scan.tokens) == 1:
        return amount is not None
    is_label = amount.is_year and (
        value.token.key in claim.evidence.rows_by_word or value.token.key in claim.premise_words
    )
    return not (
        amount.ordinal or is_label or (amount.spelled and value.index < len(claim.line.scan.tokens) - 1)
    )


def _check_comparison(claim: Examination, holds: bool, expression: str) -> None:
    """Negation is not understood, so a false comparison passes only in a claim that denies something."""
    denies = not NEGATIONS.isdisjoint(claim.words) and _AFFIRMATIONS.isdisjoint(claim.words - {"是"})
    is_bare_denial = denies and len(claim.words) == 1
    if is_bare_denial if holds else not denies:
        _fail(claim, "number", f"The comparison {expression} is {format_result(holds)}.", expression)


def _confirm_steps(claim: Examination, working: Working) -> None:
    """The result, what came up on the way, and the constants may all be mentioned."""
    results = [] if isinstance(working.result, bool) else [working.result]
    constants = {
        operand.value
        for operand in working.operands
        if operand.role != "term" or operand.value in _PLAIN_TERMS
    }
    for value in claim.line.values:
        if not constants.isdisjoint(_sizes(value)) or any(
            _states(claim, value, step) for step in results + working.steps
        ):
            claim.shown.add(value.index)
