"""What the page about one trace shows, and which of its parts light up together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ledgermind.program.documents.page import Page
from ledgermind.program.geometry import Box
from ledgermind.program.grounding.records import Failure
from ledgermind.program.ledger.claims import Audit, Claim, Outcome, Question
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import Concluded, Failed
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace
from ledgermind.report.sheets import Sheet, sheets_of
from ledgermind.report.timeline import timeline
from ledgermind.report.wording import UNFINISHED, Rating, rating_of, rating_of_all

_STRIP_ASPECT = 14


@dataclass(frozen=True)
class Statement:
    """A claim as it was last audited."""

    claim: Claim
    audit: Audit
    field: str | None
    pieces: list[tuple[str, bool]]
    """Its text, cut up, with whether each piece failed."""
    links: tuple[str, ...]
    """What it rests on, and what the evidence has in place of its failed words."""


@dataclass(frozen=True)
class Mark:
    """A place on a page that bears out an answer, or tells against it."""

    page: int
    box: Box
    row: Box
    """The whole entry that `box` is part of."""
    entry: str
    against: bool = False


@dataclass(frozen=True)
class Finding:
    """The outcome for the question, or for one field."""

    key: str
    question: Question
    outcome: Outcome
    rating: Rating
    guess: list[tuple[str, bool]]
    marks: list[Mark]
    links: tuple[str, ...]


class TraceView:
    def __init__(self, trace: Trace, pages: Sequence[Page]) -> None:
        state = trace.state
        self.started, self.usage = trace.started, trace.usage
        self.error = next((event.error for event in trace.of(Failed)), None)
        self.sheets = sheets_of(state, pages)
        self.timeline = list(timeline(trace))
        self.statements = {
            id_: _statement(claim, state) for id_, claim in state.claims.items() if id_ in state.audits
        }
        outcomes = {event.question or state.question: event.outcome for event in trace.of(Concluded)}
        self.findings = [
            self._finding(f"f{number}", question, outcome, state)
            for number, (question, outcome) in enumerate(outcomes.items(), 1)
        ]
        self.is_extraction = any(question.field for question in outcomes)
        self.chosen = {outcome.decision for outcome in outcomes.values() if outcome.answer is not None}
        self.used, self.unused = self._sorted_entries(state)

    def cited_by(self, entry: Entry) -> list[str]:
        """What lights up with an entry: the claims and outcomes that rest on it, and its witnesses."""
        return [
            *(id_ for id_, statement in self.statements.items() if entry.id in statement.links),
            *(finding.key for finding in self.findings if entry.id in finding.links),
            *entry.confirmed_by,
            *entry.disputed_by,
            *entry.parents,
        ]

    def close_up(self, finding: Finding) -> tuple[Sheet, Box] | None:
        """A window on the first page with evidence for the finding."""
        if not finding.marks:
            return None
        sheet = self.sheets[finding.marks[0].page]
        return sheet, sheet.around(
            Box.around(mark.row for mark in finding.marks if mark.page == sheet.number)
        )

    def strip(self, finding: Finding) -> tuple[Sheet, Box] | None:
        """A window one line high on the finding's first mark, with what stands before it."""
        if not finding.marks:
            return None
        mark = finding.marks[0]
        sheet, line = self.sheets[mark.page], mark.box.height
        left = max(mark.row.x0, min(mark.box.x0, mark.box.x1 - _STRIP_ASPECT * line))
        return sheet, mark.box._replace(x0=left).padded(line // 2, line // 4).intersection(sheet.view)

    @property
    def overall(self) -> Rating:
        """The verdict on all the fields of a document."""
        return UNFINISHED if self.error else rating_of_all([finding.rating for finding in self.findings])

    def _finding(self, key: str, question: Question, outcome: Outcome, state: State) -> Finding:
        decision = self.statements.get(outcome.decision or "")
        failures = decision.audit.failures if decision else ()
        marks = [mark for mark in _marks(outcome, failures, state) if mark.page in self.sheets]
        guess = outcome.guess or ""
        pieces = decision.pieces if decision and decision.claim.text == guess else [(guess, False)]
        links = (
            *(cited.id for cited in outcome.evidence),
            *(mark.entry for mark in marks),
            *([decision.claim.id] if decision else []),
        )
        return Finding(key, question, outcome, rating_of(outcome), pieces, marks, links)

    def _sorted_entries(self, state: State) -> tuple[list[Entry], list[Entry]]:
        """Those that played a part, the answer's own first; and the rest."""
        wanted = [
            *(id_ for finding in self.findings for id_ in finding.links),
            *(id_ for statement in self.statements.values() for id_ in statement.links),
            *(entry.id for entry in state.entries.values() if not entry.active or entry.disputed_by),
        ]
        used = {id_: state.entries[id_] for id_ in wanted if id_ in state.entries}
        return list(used.values()), [entry for entry in state.entries.values() if entry.id not in used]


def _statement(claim: Claim, state: State) -> Statement:
    audit = state.audits[claim.id]
    links = (
        *claim.citations,
        *filter(None, [claim.calculation]),
        *state.resolve(claim).entries,
        *(match.entry for match in audit.evidence),
        *(failure.nearest.entry for failure in audit.failures if failure.nearest),
    )
    pieces = mark_failures(claim.text, audit.failures)
    return Statement(claim, audit, state.question_of(claim).field, pieces, tuple(dict.fromkeys(links)))


def _marks(outcome: Outcome, failures: Sequence[Failure], state: State) -> Iterator[Mark]:
    places = [(cited.id, cited.box, False) for cited in outcome.evidence]
    if not places:
        places = [
            (failure.nearest.entry, failure.nearest.box, True) for failure in failures if failure.nearest
        ]
    for id_, box, against in places:
        entry = state.entries.get(id_)
        if entry and entry.page and entry.box:
            yield Mark(entry.page, box or entry.box, Box.around([entry.box, box or entry.box]), id_, against)


def mark_failures(text: str, failures: Sequence[Failure]) -> list[tuple[str, bool]]:
    """Cut `text` into the words that failed and those between them."""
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
