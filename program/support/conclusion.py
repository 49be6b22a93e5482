"""From the audited decisions to what the user is told. Pure, so that `verify` can repeat it."""

from ledgermind.program.ledger.claims import Audit, Cited, Claim, Outcome, Part
from ledgermind.program.ledger.state import State
from ledgermind.program.structure.passages import PrintedLabel
from ledgermind.program.support.cascade import DISSENT, Opinion, best_of
from ledgermind.program.support.confidence import with_fitted_confidence
from ledgermind.program.support.sweeps import note_on_unread, pages_unread
from ledgermind.program.text.question import Question
from ledgermind.program.text.values import same_value

_UNSUPPORTED = 0.15
_UNSURE = 0.8
"""Confidence left where the model doubts an answer that nothing corroborates."""


def standing_decision(state: State, question: Question) -> Claim | None:
    """The best answer that holds, the earliest among equals; while none does, the latest attempt."""
    decisions = state.decisions(question)
    holding = [claim for claim in decisions if state.audits[claim.id].holds]
    if holding:
        best = max(holding, key=lambda claim: state.audits[claim.id].rank)
        seen_twice = (
            c for c in holding if state.audits[c.id].code == "views_agree" and same_value(c.text, best.text)
        )
        return next(seen_twice, best) if state.audits[best.id].code == "unlabelled" else best
    return decisions[-1] if decisions else None


def conclude(state: State, question: Question, *, abstain: bool, min_confidence: float = 0.0) -> Outcome:
    tiers = [tier for tier in state.by_tier() if tier.decisions(question)] or [state]
    outcomes = [_outcome(tier, question, abstain) for tier in tiers]
    outcome = best_of([_opinion(state, own) for own in outcomes])
    outcome = with_fitted_confidence(state, question, outcome)
    if abstain and outcome.answer is not None and outcome.confidence < min_confidence:
        reason = f"Its confidence, {outcome.confidence:.2f}, is under the cut-off of {min_confidence:.2f}."
        held_back = {"answer": None, "guess": outcome.answer, "support": "abstained", "parts": ()}
        outcome = outcome.model_copy(update={**held_back, "reason": reason, "reason_code": "low_confidence"})
    missing = [
        f"The witness for {name} could not be loaded, so it was silent." for name in state.missing_witnesses
    ]
    unread = pages_unread(state, question)
    notes = [*missing, note_on_unread(unread)] if unread else missing
    return outcome.model_copy(update={"reason": " ".join([outcome.reason, *notes]), "pages_unread": unread})


def parts_told(outcome: Outcome) -> list[Part]:
    """One for an answer in one part, and none where there is no answer."""
    if outcome.parts or outcome.answer is None:
        return list(outcome.parts)
    return [Part(**{name: getattr(outcome, name) for name in Part.model_fields})]


def _opinion(state: State, outcome: Outcome) -> Opinion:
    audit = state.audits.get(outcome.decision or "")
    return Opinion(outcome, state.authors.get(outcome.decision or ""), audit.undeclared if audit else None)


def _outcome(state: State, question: Question, abstain: bool) -> Outcome:
    """Of one model's work."""
    decision = standing_decision(state, question)
    if decision is None:
        return Outcome(
            answer=None,
            support="abstained",
            confidence=0.0,
            reason="The limit on model calls was reached before any answer. Raise the max_calls setting.",
            reason_code="call_limit",
        )
    audit = state.audits[decision.id]
    if not audit.holds:
        return _rejected(state, question, decision, abstain)

    dissent = any(
        state.audits[other.id].holds and not same_value(other.text, decision.text)
        for other in state.decisions(question)
        if other.text != decision.text
    )
    first = _first_answer(state, question) or decision
    replaced = None if same_value(first.text, decision.text) else first.text
    is_doubted = not decision.sure and audit.support != "corroborated"
    remarks = [
        *(["The model was not sure of it."] if is_doubted else []),
        *([f"It replaces the model's first answer, “{replaced}”."] if replaced else []),
    ]
    return Outcome(
        answer=decision.text,
        replaced=replaced,
        support=audit.support,
        confidence=round(audit.confidence * (DISSENT if dissent else 1) * (_UNSURE if is_doubted else 1), 4),
        reason=" ".join([audit.reason, *remarks]),
        reason_code=audit.code,
        evidence=_cited(state, decision, audit),
        parts=_parts(state, decision, abstain),
        decision=decision.id,
    )


def _first_answer(state: State, question: Question) -> Claim | None:
    attempts = state.decisions(question)
    return next((claim for claim in attempts if claim.text and claim.presence == "present"), None)


def _rejected(state: State, question: Question, last: Claim, abstain: bool) -> Outcome:
    """A later answer replaces an earlier one only if its support is higher, so the guess is the first."""
    first = _first_answer(state, question)
    absent = state.audits[last.id].code == "absent"
    if abstain or first is None:
        decision = last if absent else first or last
        audit = state.audits[decision.id]
        return Outcome(
            answer=None,
            support="abstained",
            confidence=0.0,
            reason=audit.reason,
            reason_code=audit.code,
            guess=first.text if first else None,
            parts=_parts(state, decision, abstain),
            decision=decision.id,
        )
    audit = state.audits[first.id]
    return Outcome(
        answer=first.text,
        support="unsupported",
        confidence=0.0 if absent else _UNSUPPORTED,
        reason=audit.reason,
        reason_code=audit.code,
        parts=_parts(state, first, abstain),
        decision=first.id,
    )


def _parts(state: State, decision: Claim, abstain: bool) -> tuple[Part, ...]:
    """A part that holds is told even where another takes the whole answer down."""
    return tuple(
        Part(answer=None, support="abstained", reason=part.audit.reason)
        if abstain and not part.audit.holds
        else Part(
            answer=part.answer,
            support=part.audit.support,
            reason=part.audit.reason,
            evidence=_cited(state, decision, part.audit),
        )
        for part in state.audits[decision.id].parts
    )


def _cited(state: State, decision: Claim, audit: Audit) -> tuple[Cited, ...]:
    own = state.resolve(decision.model_copy(update={"located": ()})).entries
    cited: dict[str, Cited] = {}
    for match in audit.evidence:
        matched = state.entries[match.entry]
        # Where OCR confirmed an observation, OCR's rows are the better evidence.
        rows = [state.entries[id_] for id_ in matched.confirmed_by if state.entries[id_].active]
        for entry in rows or [matched]:
            cited.setdefault(
                entry.id,
                Cited(
                    id=entry.id,
                    fact=entry.text,
                    source=entry.source,
                    origin=entry.origin,
                    page=entry.page,
                    box=(entry is matched and match.box) or entry.box,
                    located=entry.id not in own,
                    labels=_labels_in(entry.id, audit),
                ),
            )
    return tuple(cited.values())


def _labels_in(entry: str, audit: Audit) -> tuple[PrintedLabel, ...]:
    return tuple(dict.fromkeys(label for m in audit.evidence if m.entry == entry for label in m.labels))
