"""What the page about one trace shows, and which of its parts light up together."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import Page
from ledgermind.program.ledger.claims import Audit, Claim
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import Failed
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.structure.survey import in_ranges
from ledgermind.program.text.question import Question
from ledgermind.report.drawings import drawings_of
from ledgermind.report.explaining import plainly
from ledgermind.report.findings import ShownAnswer, findings_of, review_of
from ledgermind.report.sheets import PageSheet, sheets_of
from ledgermind.report.timeline import timeline
from ledgermind.report.wording import UNFINISHED, Rating, counted, rating_of_all

# A close-up's margin goes by the height of the print. A dial is far higher, and a point far lower.
_LEAST_LINES_ACROSS, _MOST_LINES_ACROSS = 15, 30


@dataclass(frozen=True)
class AuditedClaim:
    """A claim as it was last audited."""

    claim: Claim
    audit: Audit
    question: Question
    complaints: tuple[str, ...]
    links: tuple[str, ...]
    """What it rests on, and what the evidence has in place of its failed words."""


class TraceView:
    def __init__(self, trace: Trace, pages: Sequence[Page], review: Mapping[str, str] | None = None) -> None:
        state, review = trace.state, review_of(trace) if review is None else review
        self.started, self.usage = trace.started, trace.usage
        self.authors = state.authors if len(self.usage.by_model) > 1 else {}
        """The model behind each claim, where there are several to tell apart."""
        self.error = next((event.error for event in trace.of(Failed)), None)
        self.sheets = sheets_of(state, pages)
        self.files = list(dict.fromkeys(state.pages[number].name for number in self.sheets))
        self.drawings = list(drawings_of(trace))
        self.timeline = list(timeline(trace))
        self.statements = [
            _statement(claim, state) for claim in state.claims.values() if claim.id in state.audits
        ]
        self.findings = sorted(findings_of(trace, review), key=lambda finding: not finding.in_review)
        unread = {page for finding in self.findings for page in finding.outcome.pages_unread}
        self.caveats = [*([_left_out(unread)] if unread else []), *state.missing_witnesses.values()]
        """What was not looked at."""
        self.chosen = {found.outcome.decision for found in self.findings if found.outcome.answer is not None}

        fields = {finding.question.field for finding in self.findings} - {None}
        self.tables = {name: reason for name, reason in (review or {}).items() if name not in fields}
        """Those that need review as a whole, with the reason."""
        self.is_extraction = bool(fields or self.tables)
        self.knows_review = review is not None

        self._users: defaultdict[str, list[str]] = defaultdict(list)
        users = [
            *((f.key, f.links) for f in self.findings),
            *((s.claim.id, s.links) for s in self.statements),
        ]
        for user, links in users:
            for id_ in links:
                self._users[id_].append(user)
        changed = [entry.id for entry in state.entries.values() if not entry.active or entry.disputed_by]
        used = {id_: state.entries[id_] for id_ in (*self._users, *changed) if id_ in state.entries}
        self.used = list(used.values())
        """The entries that played a part, the answer's own first."""
        self.unused = [entry for entry in state.entries.values() if entry.id not in used]

    @property
    def overall(self) -> Rating:
        """The verdict on all the fields of a document."""
        settled = [finding.rating for finding in self.findings if not finding.in_review]
        in_review = len(self.findings) - len(settled) + len(self.tables)
        return UNFINISHED if self.error else rating_of_all(settled, in_review)

    def links_of(self, entry: Entry) -> list[str]:
        """What lights up with an entry: the claims and outcomes that rest on it, and its witnesses."""
        return [*self._users.get(entry.id, ()), *entry.confirmed_by, *entry.disputed_by, *entry.parents]

    def close_up(self, finding: ShownAnswer) -> tuple[PageSheet, Box] | None:
        """A window on the first page with evidence for the finding."""
        if not finding.marks:
            return None
        sheet = self.sheets[finding.marks[0].page]
        marks = [mark for mark in finding.marks if mark.page == sheet.number]
        line = min(mark.box.height for mark in marks if mark.box)
        line = max(sheet.view.width // _MOST_LINES_ACROSS, min(line, sheet.view.width // _LEAST_LINES_ACROSS))
        return sheet, sheet.around(Box.around(mark.surroundings for mark in marks), line)

    def strip(self, finding: ShownAnswer) -> tuple[PageSheet, Box] | None:
        """A window on the value alone, which may run over several lines."""
        if not finding.marks:
            return None
        first = finding.marks[0]
        boxes = [mark.box for mark in finding.marks if mark.box and mark.page == first.page]
        sheet, line = self.sheets[first.page], boxes[0].height
        return sheet, Box.around(boxes).padded(line // 3, line // 10).intersection(sheet.view)


def _left_out(pages: set[int]) -> str:
    return f"{counted(len(pages), 'page')} not read: {in_ranges(pages)}."


def _statement(claim: Claim, state: State) -> AuditedClaim:
    audit = state.audits[claim.id]
    links = (
        *(id_ for id_ in claim.citations if state.knows(claim, id_)),
        *filter(None, [claim.calculation]),
        *state.resolve(claim).entries,
        *(match.entry for match in audit.evidence),
        *(failure.nearest.entry for failure in audit.failures if failure.nearest),
    )
    complaints = tuple(dict.fromkeys(plainly(failure.message, state) for failure in audit.failures))
    return AuditedClaim(claim, audit, state.question_of(claim), complaints, tuple(dict.fromkeys(links)))
