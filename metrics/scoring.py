"""Is an answer right? The same rules for LedgerMind's short answers and a bare model's sentences."""

from __future__ import annotations

import operator
import re
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING

from ledgermind.metrics.figures import (
    FigureTest,
    RepliedNumber,
    same_date,
    same_number,
    sole_figure,
    stated_figure,
)
from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.metrics.phrases import says_phrase
from ledgermind.metrics.replies import chosen_letter, final_answer, is_abstention, yes_or_no
from ledgermind.program.base.errors import InputError

if TYPE_CHECKING:
    import dspy

_OPEN_QUESTION = re.compile(r"(?i)\s*(?:what|which|who|when|where|how)\b")
_NONE_THERE = re.compile(r"(?i)none\W*$|there (?:is|are) (?:no|none)\b")


def is_correct(example: dspy.Example, answer: str | None) -> bool | None:
    """Whether `answer` is one of the example's accepted answers. None if it has none.

    An `answer` of None, or words such as "not shown", is an abstention: right only if the example is
    unanswerable. The type of comparison (choice, yes/no, number, date, text) follows from the gold answer.
    """
    question = str(example.get("question") or "")
    if is_unanswerable(example):
        # To "What is the fax number?", a plain "No." can only mean that there is none.
        is_plain_no = (answer or "").strip(" .\n").casefold() == "no"
        return is_abstention(answer) or (is_plain_no and _OPEN_QUESTION.match(question) is not None)
    golds = accepted_answers(example)
    if not golds:
        return None
    if answer is None:
        return False
    options = [str(option) for option in example.get("options") or ()]
    if options or (example.get("answer_type") == "choice" and len(golds[0]) == 1):
        letter = chosen_letter(answer, options)
        return letter is not None and any(chosen_letter(gold, options) == letter for gold in golds)
    return any(_matches(example, gold, answer, question) for gold in golds)


def _matches(example: dspy.Example, gold: str, answer: str, question: str) -> bool:
    reply = final_answer(answer)
    if gold.casefold() in (answer.strip().casefold(), reply.casefold().rstrip(".")):
        return True
    is_one_word = gold.rstrip(".").isalpha()
    if is_one_word and (truth := yes_or_no(gold)) is not None:
        return yes_or_no(answer) == truth
    wanted = sole_figure(gold)
    if wanted is None:
        return says_phrase(reply, gold, question) and (is_abstention(gold) or not is_abstention(answer))
    given = stated_figure(reply, wanted.token.kind, question)
    if given is None:
        # A long number may be a phone number, written in groups.
        is_grouped = gold.isdecimal() and gold == re.sub(r"[ ()+-]|\.$", "", reply) and len(gold) > 6
        return is_grouped or (gold == "0" and _NONE_THERE.match(reply) is not None)
    if wanted.token.kind == "date":
        return same_date(wanted, given)
    return same_number(wanted, given, _closeness(example, wanted))


def _closeness(example: dspy.Example, gold: RepliedNumber) -> FigureTest:
    """Exact, unless the example has a `tolerance` or comes from a benchmark whose rule has one."""
    tolerance = example.get("tolerance")
    is_quantity = example.get("answer_type") != "text" and not (
        gold.token.amount and gold.token.amount.is_year
    )
    if tolerance in (None, "") and is_quantity:
        if example.get("benchmark") in ("mmmu", "emma"):
            return lambda wanted, given: f"{wanted:.2f}" == f"{given:.2f}"
        if example.get("benchmark") == "chartqa":
            tolerance = "5%"
    if tolerance in (None, ""):
        return operator.eq
    try:
        allowed = Decimal(str(tolerance).removesuffix("%"))
    except InvalidOperation:
        raise InputError(f"The tolerance {tolerance!r} is not a number. Write it as 0.5 or 5%.") from None
    if str(tolerance).endswith("%"):
        return lambda wanted, given: abs(given - wanted) <= abs(wanted) * allowed / 100
    return lambda wanted, given: abs(given - wanted) <= allowed
