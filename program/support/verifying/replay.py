"""Going through a log again: whatever the runtime worked out is worked out anew, and compared."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from ledgermind.program.ledger.claims import Audit, Claim
from ledgermind.program.ledger.events import (
    Audited,
    Claimed,
    Concluded,
    Event,
    Failed,
    HandedOver,
    ModelCalled,
    PageOpened,
    Started,
    StatusChanged,
    Surveyed,
    ToolCalled,
    Triaged,
    Witnessed,
)
from ledgermind.program.ledger.outputs import Calculation, Observed, TextRead, WitnessRead
from ledgermind.program.ledger.state import State
from ledgermind.program.support import derived
from ledgermind.program.support.checkers import version_of
from ledgermind.program.support.conclusion import conclude
from ledgermind.program.support.judge import ClaimAuditor
from ledgermind.program.support.verifying import differences
from ledgermind.program.support.verifying.differences import Difference, listed
from ledgermind.program.support.verifying.problems import Cause, Problem, Subject, quoted
from ledgermind.program.text.calculator import ExpressionError, calculate

_T = TypeVar("_T")


class _Stuck(Exception):
    """An event names something that is not there, so nothing after it can be judged."""


class Replay:
    """The state follows the recorded tool outputs, claims and statuses, but holds the new audits."""

    def __init__(self, started: Started, auditor: ClaimAuditor) -> None:
        self.state = State([started])
        self.problems: list[Problem] = []
        self._started, self._auditor = started, auditor
        self._opinion: Cause = "record" if version_of(auditor.checker) == started.checker else "checker"
        self._place = 1
        self._recorded: dict[str, Audit] = {}
        self._calculated: dict[str | None, Claim] = {}
        self._audits_due: dict[str, None] = {}
        self._witnesses_due: dict[str, None] = {}

    def run(self, events: Sequence[Event], *, whole: bool) -> bool:
        """Replay the log from its start, or as much of it as could be read. True if it got to the end."""
        self._calculated = {e.claim.calculation: e.claim for e in events if isinstance(e, Claimed)}
        try:
            for place, event in enumerate(events[1:], 2):
                self._place = place
                self._step(event)
        except _Stuck:
            return False
        if whole and not isinstance(events[-1], Concluded | Triaged | Failed):
            self._contradiction(
                "event", "The log ends here, with no conclusion: events were removed or moved."
            )
        return whole

    def _step(self, event: Event) -> None:
        # Other threads report model calls and turned pages, so those may fall between a claim and its audit.
        if not isinstance(event, Audited | ModelCalled | PageOpened):
            self._miss_audits()
        match event:
            case Started():
                self._contradiction("event", "The log starts a second time.")
            case Surveyed() | PageOpened() | ModelCalled() | HandedOver():
                self.state.apply(event)
            case ToolCalled():
                self._tool(event)
            case Witnessed():
                self._witness(event)
            case StatusChanged():
                self._require(event.entry, *event.disputed_by, *filter(None, [event.superseded_by]))
                self.state.apply(event)
                self._audit(self.state.dependents(event.entry))
            case Claimed():
                self._claim(event)
            case Audited():
                self._compare_audit(event)
            case Concluded():
                self._conclusion(event)

    def _tool(self, call: ToolCalled) -> None:
        output = call.output
        texts = [fact.text for fact in output.facts()]
        facts = dict(zip(self.state.next_entry_ids(len(texts)), texts, strict=True))
        if call.facts.keys() != facts.keys():
            gives = f"its output gives {listed(facts)}: facts or an earlier call were added, removed or moved"
            raise self._stuck("fact", f"{call.tool} is recorded with {listed(call.facts)}, but {gives}.")
        for id_, text in facts.items():
            if call.facts[id_] != text:
                gave = f"the output of {call.tool} has {quoted(text)}"
                self._contradiction(
                    "fact", f"The fact {id_} is recorded as {quoted(call.facts[id_])}, but {gave}."
                )
        if isinstance(output, TextRead | WitnessRead) and output.page not in self.state.pages:
            self._contradiction(
                "event", f"Page {output.page} is read, but the event that opened it is missing."
            )
        if isinstance(output, Calculation):
            self._calculation(next(iter(facts)), output)
        self.state.apply(call.model_copy(update={"facts": facts}))
        if isinstance(output, Observed):
            due = (id_ for id_ in facts if derived.needs_witness(self.state, self.state.entries[id_]))
            self._witnesses_due.update(dict.fromkeys(due))

    def _calculation(self, id_: str, recorded: Calculation) -> None:
        self._require(*recorded.operands)
        claim = self._calculated.get(id_)
        if claim:
            draft = claim.model_copy(update={"id": "", "calculation": None})
            found = derived.calculation_for(self._auditor.case(draft, self.state))
        else:
            found = _rule_again(recorded)
        if self._comparable(recorded, found) != recorded:
            message = f"{id_} is recorded as {_spelt(recorded)}, but the calculator gives {_spelt(found)}."
            self._disagree([("calculation", message)])

    def _witness(self, event: Witnessed) -> None:
        self._require(event.entry, *event.by)
        entries = self.state.entries
        if not entries[event.entry].by_model or not all(entries[id_].by_instrument for id_ in event.by):
            raise self._stuck("witness", f"{listed(event.by)} cannot be a witness for {event.entry}.")
        self._witnesses_due.pop(event.entry, None)
        testimony = derived.testimony_on(self.state, self._auditor.checker, entries[event.entry])
        rows = tuple(dict.fromkeys(match.entry for match in testimony.evidence))
        where = (entries[rows[0]].page, entries[rows[0]].box) if rows else (None, None)
        if (event.outcome, event.by) != (testimony.outcome, rows):
            recorded = f"{event.entry} is recorded as {event.outcome} by {listed(event.by)}"
            self._disagree(
                [("witness", f"{recorded}, but the checks give {testimony.outcome} by {listed(rows)}.")]
            )
        elif (event.page, event.box) != where:
            self._contradiction("witness", f"{event.entry} is not given the box of its witness.")
        self.state.apply(event)
        self._audit(self.state.dependents(event.entry))

    def _claim(self, event: Claimed) -> None:
        claim = event.claim
        for id_ in self._witnesses_due:
            self._disagree(
                [("event", f"The comparison of {id_} with the page is missing before this event.")]
            )
        self._witnesses_due.clear()
        due = self.state.next_claim_id(claim)
        if claim.id != due:
            raise self._stuck(
                "event", f"The claim {claim.id} stands where {due} should: one was removed or moved."
            )
        self._require(*filter(None, (claim.calculation, claim.picked, claim.listed, claim.rule)))
        self.state.apply(event)
        self._audit([claim])

    def _audit(self, claims: Iterable[Claim]) -> None:
        """Audit as the ledger does, which records an audit whenever one changes."""
        for claim in claims:
            found = self._auditor.audit(claim, self.state)
            if found != self.state.audits.get(claim.id):
                self.state.audits[claim.id] = found
                self._audits_due[claim.id] = None

    def _compare_audit(self, event: Audited) -> None:
        claim = self.state.claims.get(event.claim)
        if claim is None:
            raise self._stuck("event", f"{event.claim} is audited, but the event that claimed it is missing.")
        self._recorded[claim.id] = event.audit
        self._audits_due.pop(claim.id, None)
        found = self._comparable(event.audit, self.state.audits[claim.id])
        self._disagree(differences.of_audits(claim, event.audit, found))

    def _miss_audits(self) -> None:
        for id_ in self._audits_due:
            if id_ not in self._recorded:
                self._contradiction("event", f"The audit of {id_} is missing before this event.")
            elif self._recorded[id_] != self._comparable(self._recorded[id_], self.state.audits[id_]):
                self._disagree([("event", f"A new audit of {id_} is missing before this event.")])
        self._audits_due.clear()

    def _conclusion(self, event: Concluded) -> None:
        question, started = event.question or self.state.question, self._started
        name = f"answer for {question.field}" if question.field else "answer"
        contradictions = list(differences.contradictions(name, event.outcome, self.state, self._recorded))
        for subject, message in contradictions:
            self._contradiction(subject, message)
        if not contradictions:
            found = conclude(
                self.state, question, abstain=started.abstain, min_confidence=started.min_confidence
            )
            self._disagree(
                differences.of_outcomes(name, event.outcome, self._comparable(event.outcome, found))
            )

    def _comparable(self, recorded: object, found: _T) -> _T:
        """The checker that wrote the trace must give it to the letter. Another may word it otherwise."""
        return found if self._opinion == "record" else differences.in_the_words_of(recorded, found)

    def _require(self, *entry_ids: str) -> None:
        if unknown := [id_ for id_ in entry_ids if id_ not in self.state.entries]:
            raise self._stuck(
                "event", f"It names {listed(unknown)}, but the tool call that gave that is missing."
            )

    def _stuck(self, subject: Subject, message: str) -> _Stuck:
        self._contradiction(subject, message)
        return _Stuck()

    def _contradiction(self, subject: Subject, message: str) -> None:
        self.problems.append(Problem(cause="record", subject=subject, message=message, event=self._place))

    def _disagree(self, found: Iterable[Difference]) -> None:
        for subject, message in found:
            self.problems.append(
                Problem(cause=self._opinion, subject=subject, message=message, event=self._place)
            )


def _rule_again(recorded: Calculation) -> Calculation | None:
    """A calculation that no claim asked for is a rule between fields, with their values filled in."""
    try:
        return recorded.model_copy(update={"value": str(calculate(recorded.expression)).lower()})
    except ExpressionError:
        return None


def _spelt(calculation: Calculation | None) -> str:
    if calculation is None:
        return "no result"
    sources = f"from {listed(calculation.operands)}, confidence {calculation.confidence}"
    return f"{quoted(f'{calculation.expression} = {calculation.value}')} ({sources})"
