"""The only way to write to the log.

Facts come in through `record`, which takes a tool's output; everything else changes a status or makes a
claim. So no caller, repair included, can add an entry that has no source.
"""

import threading
from collections.abc import Callable, Mapping
from datetime import UTC, datetime

from pydantic import JsonValue

from ledgermind.program.grounding.verdicts import Testimony
from ledgermind.program.ledger.claims import Audit, Claim
from ledgermind.program.ledger.entries import Entry, EntryStatus
from ledgermind.program.ledger.events import (
    Audited,
    Claimed,
    Event,
    StatusChanged,
    ToolCalled,
    Witnessed,
)
from ledgermind.program.ledger.outputs import ToolOutput
from ledgermind.program.ledger.state import State

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


class Ledger:
    def __init__(self, audit: Callable[[Claim, State], Audit], clock: Clock = system_clock) -> None:
        self.audit = audit
        self.clock = clock
        self.state = State()
        self._events: list[Event] = []
        self._lock = threading.Lock()  # Overlapping steps report their model calls from other threads.

    @property
    def events(self) -> tuple[Event, ...]:
        return tuple(self._events)

    def emit(self, event: Event) -> None:
        with self._lock:
            self.state.apply(event)
            self._events.append(event)

    def record(
        self, tool: str, output: ToolOutput, arguments: Mapping[str, JsonValue] = {}, seconds: float = 0.0
    ) -> list[Entry]:
        """Append the entries that a tool's output maps to."""
        texts = [fact.text for fact in output.facts()]
        facts = dict(zip(self.state.next_entry_ids(len(texts)), texts, strict=True))
        self.emit(
            ToolCalled(
                at=self.clock(),
                tool=tool,
                arguments=dict(arguments),
                output=output,
                facts=facts,
                seconds=seconds,
            )
        )
        return [self.state.entries[id_] for id_ in facts]

    def claim(self, draft: Claim) -> Claim:
        """Give the claim its id, record it and audit it."""
        claim = draft.model_copy(update={"id": self.state.next_claim_id(draft)})
        self.emit(Claimed(at=self.clock(), claim=claim))
        self._audit(claim)
        return claim

    def witness(self, entry_id: str, testimony: Testimony) -> None:
        """Record what an instrument says about an observation, which then takes the instrument's box."""
        rows = tuple(dict.fromkeys(match.entry for match in testimony.evidence))
        first = self.state.entries[rows[0]] if rows else None
        self.emit(
            Witnessed(
                at=self.clock(),
                entry=entry_id,
                outcome=testimony.outcome,
                by=rows,
                page=first.page if first else None,
                box=first.box if first else None,
            )
        )
        self._audit_dependents(entry_id)

    def mark_stale(self, entry_id: str) -> None:
        self._set(entry_id, "stale", "Its time to live has passed.")

    def supersede(self, old: str, new: str, reason: str) -> None:
        self._set(old, "stale", reason, superseded_by=new)

    def drop(self, entry_id: str, reason: str) -> None:
        self._set(entry_id, "dropped", reason)

    def mark_conflicted(self, entry_id: str, rival: str) -> None:
        self._set(entry_id, "conflicted", f"{rival} reads the same place differently.", disputed_by=(rival,))

    def reinstate(self, entry_id: str, reason: str, disputed_by: tuple[str, ...] = ()) -> None:
        """End an entry's conflict: it won or, with `disputed_by`, nothing could settle it."""
        self._set(entry_id, "active", reason, disputed_by=disputed_by)

    def _set(
        self,
        entry_id: str,
        status: EntryStatus,
        reason: str,
        *,
        superseded_by: str | None = None,
        disputed_by: tuple[str, ...] = (),
    ) -> None:
        self.emit(
            StatusChanged(
                at=self.clock(),
                entry=entry_id,
                status=status,
                reason=reason,
                superseded_by=superseded_by,
                disputed_by=disputed_by,
            )
        )
        self._audit_dependents(entry_id)

    def _audit_dependents(self, entry_id: str) -> None:
        for claim in self.state.dependents(entry_id):
            self._audit(claim)

    def _audit(self, claim: Claim) -> None:
        found = self.audit(claim, self.state)
        if found != self.state.audits.get(claim.id):
            self.emit(Audited(at=self.clock(), claim=claim.id, audit=found))
