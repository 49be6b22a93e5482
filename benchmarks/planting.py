"""Mistakes planted in right first replies, in memory, and a model that makes them."""

import json
import random
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import cycle

import dspy
from checker_common import with_one_digit_changed
from dspy import lm15
from kept_replies import KeptReplies

from ledgermind import Result
from ledgermind.metrics.scoring import is_correct
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.models.json_adapter import whole_object
from ledgermind.program.support.case import evidence_of
from ledgermind.program.text.question import Question
from ledgermind.program.text.values import numbers_in, same_value
from ledgermind.signatures.types import Approach

QUOTAS = {"operand": 7, "series": 8, "neighbour": 8, "digit": 7}


@dataclass
class Mistaken(KeptReplies):
    """Its first reply is the planted one. If it is `stubborn`, so is every later answer or observation."""

    planted: dict | None = None
    stubborn: bool = False

    def reply_to(self, request: lm15.Request) -> str:
        fields = request.config.response_format["schema"]["properties"]
        if self.replies and (not self.stubborn or {"picked", "reading", "region"} & fields.keys()):
            return super().reply_to(request)
        blanks = {"plan": dict.fromkeys(Approach.model_fields, "-"), "steps": []}
        return json.dumps(self.planted | blanks if self.replies else self.planted)


def plant(answered: list[tuple[dspy.Example, str, Result]]) -> Iterator[tuple[str, dspy.Example, dict]]:
    """From each example's first reply and its result. Every other wrong value points to its own labels."""
    rng, repoint = random.Random(0), cycle((True, False))
    for kind, quota in QUOTAS.items():
        fitting = [found for found in answered if _fits(kind, found[0], whole_object(found[1]))]
        for example, text, result in rng.sample(fitting, min(quota, len(fitting))):
            reply = whole_object(text) | {"steps": [], "sure": True}
            right, wrong = str(reply["answer"]), str(example.wrong_answer)
            if kind == "digit":
                changed = (with_one_digit_changed(right, rng) for _ in range(100))
                wrong = next(one for one in changed if not is_correct(example, one))
            swaps = {right: wrong}
            if kind == "operand":
                own, other = _operands(reply["expression"]), _operands(example.wrong_expression)
                swaps = dict(zip(map(str, sorted(own - other)), map(str, sorted(other - own)), strict=False))
            page = result if kind in ("operand", "neighbour") and next(repoint) else None
            seen = [_swapped(one, swaps, page) for one in reply["observations"]]
            expression = example.wrong_expression if kind == "operand" else ""
            yield kind, example, reply | {"answer": wrong, "observations": seen, "expression": expression}


def _fits(kind: str, example: dspy.Example, reply: dict) -> bool:
    answer, is_chart = str(reply["answer"]), example.kind.startswith("chart")
    if not (example.answerable and is_correct(example, answer)):
        return False
    if example.get("wrong_expression"):
        return kind == "operand" and bool(reply["expression"])
    is_printed = example.kind not in ("gauge", "count", "chart_unprinted", "chart_compare")
    return {
        "series": is_chart,
        "neighbour": is_printed and not is_chart,
        "digit": is_printed and any(map(str.isdigit, answer)),
    }.get(kind, False)


def _operands(expression: str) -> set[Decimal]:
    return set(map(abs, numbers_in(expression)))


def _swapped(seen: dict, swaps: dict[str, str], page: Result | None) -> dict:
    for right, wrong in swaps.items():
        sizes = _operands(seen["text"])
        if same_value(seen["text"], right) or (sizes and sizes == _operands(right)):
            return seen | {"text": wrong} | ({"labels": _labels(wrong, page)} if page else {})
        if right in seen["text"]:
            return seen | {"text": seen["text"].replace(right, wrong)}
    return seen


def _labels(value: str, result: Result) -> list[str]:
    rows = evidence_of(entry for entry in result.trace.state.active() if entry.is_row)
    shown = StrictChecker().check_answer(Question(text=""), value, rows).evidence
    return [label.text for match in shown[:1] for label in match.labels]
