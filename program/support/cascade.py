"""One outcome from those of a cascade's models, none of which saw another's work."""

from collections.abc import Sequence
from typing import NamedTuple

from ledgermind.program.ledger.claims import RANK, Outcome, Support
from ledgermind.program.text.values import same_value

_DOUBT_LEFT = 0.7
"""When another model agrees. Models err alike, so an uncorroborated answer stays below a corroborated one."""
DISSENT = 0.85
"""Confidence left when another attempt or model differs."""


class Opinion(NamedTuple):
    outcome: Outcome
    model: str | None
    """The model that said it. None if the runtime did, or nobody."""
    undeclared: Support | None = None
    """What it ranks as, if it declared outside knowledge."""

    @property
    def said(self) -> str | None:
        return self.outcome.answer or self.outcome.guess


def best_of(opinions: Sequence[Opinion]) -> Outcome:
    """The best supported, the later among equals. Agreement moves its confidence and never its support."""
    best = max(reversed(opinions), key=lambda opinion: RANK[opinion.undeclared or opinion.outcome.support])
    outcome = best.outcome
    if outcome.answer is None or outcome.support == "unsupported":
        return outcome
    confidence, remarks = outcome.confidence, []
    heard = {None, best.model}
    for other in opinions:
        if other is best:
            continue
        who = other.model or "Another model"
        if other.said and same_value(other.said, outcome.answer):
            if best.model and other.model not in heard:
                heard.add(other.model)
                confidence = 1 - (1 - confidence) * _DOUBT_LEFT
                remarks.append(f"{who} gave the same answer by itself.")
            continue
        remarks.append(f"{who} answered “{other.said}”." if other.said else f"{who} gave no answer.")
        if outcome.support != "corroborated":
            confidence *= DISSENT
    reason = " ".join([outcome.reason, *remarks])
    return outcome.model_copy(update={"confidence": round(confidence, 4), "reason": reason})
