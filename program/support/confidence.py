"""A fitted confidence: logistic regression on a few features of the ledger, with weights from `calibrate`."""

import math
from collections.abc import Mapping

from ledgermind.program.ledger.claims import Outcome
from ledgermind.program.ledger.state import State
from ledgermind.program.text.question import Question
from ledgermind.program.text.values import same_value

Features = dict[str, float]

BIAS, CONSTANT = "bias", "constant"
HOLDING = ("corroborated", "observed", "reasoned")
"""The support of an answer that a cut-off can accept."""

_EDGE = 0.0001


def features_of(state: State, question: Question, outcome: Outcome) -> Features:
    """Of an answer that holds, while it has the constant confidence of its reason."""
    decision = state.claims[outcome.decision or ""]
    attempts = (claim for tier in state.by_tier() for claim in tier.decisions(question))
    others = (claim for claim in attempts if claim is not decision and claim.text)
    agreeing = [same_value(claim.text, decision.text) for claim in others]
    flags = {
        BIAS: True,
        f"support: {outcome.support}": True,
        f"reason: {outcome.reason_code}": True,
        f"kind: {question.kind}": True,
        f"type: {question.expected}": question.expected is not None,
        f"field: {question.field}": question.field is not None and not decision.listed,
        "another attempt agrees": any(agreeing),
        "another attempt differs": not all(agreeing),
        "pages read well": state.moment_of(decision).legible,
    }
    return scale_of(outcome.confidence) | {name: 1.0 for name, holds in flags.items() if holds}


def scale_of(constant: float) -> Features:
    """The two features that move every confidence and leave their order."""
    share = min(max(constant, _EDGE), 1 - _EDGE)
    return {BIAS: 1.0, CONSTANT: math.log(share / (1 - share))}


def fitted(weights: Mapping[str, float], features: Features) -> float:
    """A feature that the fit never met counts for nothing. No fit is certain, so it is never 0 or 1."""
    log_odds = sum(weights.get(name, 0) * value for name, value in features.items())
    return round(min(max((1 + math.tanh(log_odds / 2)) / 2, _EDGE), 1 - _EDGE), 4)


def with_fitted_confidence(state: State, question: Question, outcome: Outcome) -> Outcome:
    if not state.weights or outcome.support not in HOLDING:
        return outcome
    confidence = fitted(state.weights, features_of(state, question, outcome))
    return outcome.model_copy(update={"confidence": confidence})
