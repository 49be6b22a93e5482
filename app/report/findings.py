"""The outcome for the question, or for each field, with the places that bear on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.verdicts import Failure
from ledgermind.program.ledger.claims import Outcome
from ledgermind.program.ledger.events import Concluded, ToolCalled
from ledgermind.program.ledger.outputs import Calculation
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.text.question import Question
from ledgermind.report.wording import REVIEW, Rating, rating_of

Pieces = list[tuple[str, bool]]
"""A text, cut up, with whether each piece failed its check."""


@dataclass(frozen=True)
class Mark:
    """A place on a page that bears out an answer, or tells against it."""

    page: int
    box: Box
    row: Box
    """The whole entry that `box` is part of."""
    entry: str
    against: bool


@dataclass(frozen=True)
class ShownAnswer:
    key: str
    question: Question
    outcome: Outcome
    rating: Rating
    reason: str
    guess: Pieces
    marks: list[Mark]
    links: tuple[str, ...]


def findings_of(trace: Trace, review: Mapping[str, str] | None) -> Iterator[ShownAnswer]:
    state = trace.state
    outcomes = {event.question or state.question: event.outcome for event in trace.of(Concluded)}
    doubts = _broken_rules(trace, outcomes) if review is None else review
    for number, (question, outcome) in enumerate(outcomes.items(), 1):
        audit = state.audits.get(outcome.decision or "")
        failures = audit.failures if audit else ()
        marks = list(_marks(outcome, failures, state))
        rating, doubt = rating_of(outcome), doubts.get(question.field or "")
        links = (*(cited.id for cited in outcome.evidence), *(mark.entry for mark in marks), outcome.decision)
        yield ShownAnswer(
            key=f"f{number}",
            question=question,
            outcome=outcome,
            rating=REVIEW if doubt and rating.tone in ("good", "neutral") else rating,
            reason=doubt or outcome.reason,
            guess=mark_failures(outcome.guess or "", failures),
            marks=marks,
            links=tuple(filter(None, links)),
        )


def _broken_rules(trace: Trace, outcomes: Mapping[Question, Outcome]) -> dict[str, str]:
    """A rule between fields is recorded as a calculation that no claim asked for."""
    claimed = {claim.calculation for claim in trace.state.claims.values()}
    return {
        question.field: f"A rule between fields is broken: {call.output.expression} is false."
        for call in trace.of(ToolCalled)
        if isinstance(call.output, Calculation)
        and call.output.value == "false"
        and claimed.isdisjoint(call.facts)
        for question, outcome in outcomes.items()
        if question.field and any(cited.id in call.output.operands for cited in outcome.evidence)
    }


def _marks(outcome: Outcome, failures: Sequence[Failure], state: State) -> Iterator[Mark]:
    instead = [(failure.nearest.entry, failure.nearest.box) for failure in failures if failure.nearest]
    for id_, box in [(cited.id, cited.box) for cited in outcome.evidence] or instead:
        entry = state.entries.get(id_)
        if entry and entry.page and entry.page in state.pages and entry.box:
            row = Box.around([entry.box, box or entry.box])
            yield Mark(entry.page, box or row, row, id_, against=not outcome.evidence)


def mark_failures(text: str, failures: Sequence[Failure]) -> Pieces:
    failed = [False] * len(text)
    for failure in failures:
        if failure.check == "citation" or not failure.words:
            continue
        # A span may be of other text: a decision inherits the failures of the judgment under it.
        start = failure.span[0] if failure.span else 0
        start = start if start >= 0 and text.startswith(failure.words, start) else text.find(failure.words)
        if start >= 0:
            failed[start : start + len(failure.words)] = [True] * len(failure.words)
    runs = groupby(zip(text, failed, strict=True), key=lambda pair: pair[1])
    return [("".join(character for character, _ in run), flag) for flag, run in runs]
