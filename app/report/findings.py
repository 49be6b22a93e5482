"""The outcome for the question, or for each field, with the places that bear on it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ledgermind.program.base.geometry import Box
from ledgermind.program.grounding.verdicts import Failure
from ledgermind.program.ledger.claims import Outcome
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import Concluded, ToolCalled, Triaged
from ledgermind.program.ledger.outputs import Calculation
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.structure.passages import Match, PrintedLabel
from ledgermind.program.support.sweeps import note_on_unread
from ledgermind.program.text.question import Question
from ledgermind.report.explaining import Dispute, next_step, open_disputes, plainly
from ledgermind.report.wording import ACCEPTED, DISPUTED, REVIEW, Rating, rating_of

Pieces = list[tuple[str, bool]]
"""A text, cut up, with whether each piece failed its check."""


@dataclass(frozen=True)
class Ground:
    """A value that bears out an answer, or tells against it."""

    words: str
    entry: Entry
    box: Box | None
    """None if it has no place on a page."""
    against: bool = False
    labels: tuple[PrintedLabel, ...] = ()

    @property
    def page(self) -> int:
        return self.entry.page or 0

    @property
    def name(self) -> str:
        return " › ".join(label.text for label in self.labels)

    def label_boxes(self, page: int) -> list[Box]:
        """A table's headings may stand on an earlier page than the value."""
        return [label.box for label in self.labels if label.box and (label.page or self.page) == page]

    @property
    def surroundings(self) -> Box:
        """The value with its labels or, if it has none, the whole entry that it is part of."""
        beside: Sequence[Box | None] = self.label_boxes(self.page)
        return Box.around(filter(None, (self.box, *(beside or (self.entry.box,)))))


@dataclass(frozen=True)
class ShownAnswer:
    key: str
    question: Question
    outcome: Outcome
    rating: Rating
    reason: str
    next_step: str
    failures: Sequence[Failure]
    grounds: list[Ground]
    disputes: list[Dispute]
    in_review: bool

    @property
    def marks(self) -> list[Ground]:
        """Where the model looked is shown only if no instrument has a place to show."""
        boxed = [ground for ground in self.grounds if ground.box]
        return [ground for ground in boxed if not ground.entry.by_model] or boxed

    @property
    def listed(self) -> list[Ground]:
        """The grounds that say more than the answer does: operands, and values with printed labels."""
        worked_out = self.outcome.reason_code == "computed"
        return [
            g for g in self.grounds if (g.labels and not g.entry.by_model) or (worked_out and not g.against)
        ]

    @property
    def links(self) -> tuple[str, ...]:
        cited = (cited.id for cited in self.outcome.evidence)
        return tuple(filter(None, (*cited, *(g.entry.id for g in self.grounds), self.outcome.decision)))


def review_of(trace: Trace) -> Mapping[str, str] | None:
    """The reason for each field that needs review. None for a question, and in the first release's traces."""
    return next((event.review for event in trace.of(Triaged)), None)


def findings_of(trace: Trace, review: Mapping[str, str] | None) -> Iterator[ShownAnswer]:
    state = trace.state
    outcomes = {event.question or state.question: event.outcome for event in trace.of(Concluded)}
    doubts = _broken_rules(trace, outcomes) if review is None else review
    all_disputes = list(open_disputes(state))
    for number, (question, outcome) in enumerate(outcomes.items(), 1):
        audit = state.audits.get(outcome.decision or "")
        failures = audit.failures if audit else ()
        if audit and outcome.evidence:
            grounds = _grounds(audit.evidence, state)
        else:  # The reason is the first failure's. What lies nearest to a later one is often mere chance.
            grounds = _grounds((f.nearest for f in failures[:1] if f.nearest), state, against=True)
        # A document's other fields are no concern of this one's. A question has the whole trace to itself.
        own = {ground.entry.id for ground in grounds}
        disputes = [d for d in all_disputes if not question.field or own & {side.id for side in d}]
        rating, doubt = rating_of(outcome), doubts.get(question.field or "")
        if outcome.answer is not None and disputes and rating.tone != "bad":
            rating = DISPUTED
        if doubt and rating.tone in ("good", "neutral"):
            rating = REVIEW
        elif review is not None and not doubt and rating.tone not in ("good", "neutral"):
            rating = ACCEPTED
        told_as_dispute = disputes and outcome.reason_code == "disputed"
        yield ShownAnswer(
            key=f"f{number}",
            question=question,
            outcome=outcome,
            rating=rating,
            reason="" if told_as_dispute else plainly(doubt or _own_reason(outcome), state),
            next_step=next_step(outcome, disputed=bool(disputes)),
            failures=failures,
            grounds=[*grounds, *_disputed_places(disputes, own, state)],
            disputes=disputes,
            in_review=bool(doubt) or (review is None and rating.tone in ("caution", "bad")),
        )


def _own_reason(outcome: Outcome) -> str:
    """A replaced answer, and the pages that were not read, have lines of their own."""
    reason = outcome.reason.replace(f" It replaces the model's first answer, “{outcome.replaced}”.", "")
    unread = outcome.pages_unread
    return reason.removesuffix(f" {note_on_unread(unread)}") if unread else reason


def _broken_rules(trace: Trace, outcomes: Mapping[Question, Outcome]) -> dict[str, str]:
    """All that the first release recorded of review: a false calculation that no claim asked for."""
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


def _grounds(matches: Iterable[Match], state: State, *, against: bool = False) -> list[Ground]:
    """From the audit's matches, as an outcome cites a row once however many values it has."""
    grounds: dict[tuple[str, str, Box | None], Ground] = {}
    for match in matches:
        matched = state.entries[match.entry]
        rows = [state.entries[id_] for id_ in matched.confirmed_by if state.entries[id_].active]
        for entry in rows or [matched]:
            box = ((entry is matched and match.box) or entry.box) if entry.page in state.pages else None
            grounds.setdefault(
                (match.words, entry.id, box), Ground(match.words, entry, box, against, match.labels)
            )
    return list(grounds.values())


def _disputed_places(disputes: Iterable[Dispute], shown: set[str], state: State) -> list[Ground]:
    sides = {side.id: side for dispute in disputes for side in dispute if side.by_instrument}
    return [
        Ground(side.text, side, side.box if side.page in state.pages else None, against=True)
        for side in sides.values()
        if side.id not in shown
    ]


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
