"""The ledger's state: a fold over its events, and the graph of what rests on what."""

from __future__ import annotations

import copy
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from ledgermind.program.base.errors import InputError
from ledgermind.program.grounding.verdicts import Failure
from ledgermind.program.ledger.claims import Audit, Claim
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import (
    Audited,
    Claimed,
    Event,
    HandedOver,
    ModelCalled,
    PageOpened,
    Started,
    StatusChanged,
    Surveyed,
    ToolCalled,
    Witnessed,
)
from ledgermind.program.ledger.outputs import TextRead, ToolOutput, WitnessRead
from ledgermind.program.ledger.tiers import OfTier
from ledgermind.program.structure.survey import Survey
from ledgermind.program.structure.witnessed import Measure, Measured
from ledgermind.program.text.question import Question

_FOREIGN_WORD = re.compile("[\u0370-\u1cff]{3}|[\uac00-\ud7af]{2}|[\u1ea0-\u1ef1]")
"""From Greek to Khmer, Korean or Vietnamese, in which the checker knows no label."""


class BrokenLogError(InputError):
    """An event breaks an invariant of the ledger."""


@dataclass
class Basis:
    """What a claim's citations resolve to."""

    entries: dict[str, Entry] = field(default_factory=dict)
    """Active perception and retrieval entries, and the calculations made from them."""
    claims: list[Claim] = field(default_factory=list)
    """The steps on the way there."""
    failures: list[Failure] = field(default_factory=list)
    """One for each citation that leads nowhere."""


@dataclass(frozen=True, eq=False)
class Moment:
    """The surroundings in which a claim was made.

    Being fixed from then on, they leave its audit depending on nothing but what it cites, which is why
    auditing only the dependents of a change is enough. Claims share one until the evidence changes.
    """

    instruments: tuple[str, ...]
    """The instruments' active entries, which give values their labels."""
    measured: tuple[Measured, ...]
    """What witnesses had measured: charts, dials, counts."""
    legible: bool
    """Whether OCR had read every page well."""
    complete: bool
    """Whether, too, no row was in conflict or in a foreign script. Only then can it say what is not there."""
    has_evidence: bool
    """Whether there was a page or a search result at all."""
    unread: frozenset[int]


class State:
    """Entries, claims and audits as they stand after the events applied so far."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.question = Question(text="")
        self.weights: dict[str, float] = {}
        """Of the fitted confidence, if the program has one."""
        self.entries: dict[str, Entry] = {}
        self.claims: dict[str, Claim] = {}
        self.audits: dict[str, Audit] = {}
        self.pages: dict[int, PageOpened] = {}
        self.survey: Survey | None = None
        self.unread: frozenset[int] = frozenset()
        """The pages of a long document that have not been opened for the model at work."""
        self.legibility: dict[int, str] = {}
        self._has_foreign_labels = False
        self.measured: list[Measured] = []
        self.missing_witnesses: dict[str, str] = {}
        """Those that were called for and could not run, each with what to do about it."""
        self.tier = 0
        """How often a cascade has handed the question on."""
        self.tiers: dict[str, int] = {}
        """Of each claim, and each entry that no instrument gave."""
        self.authors: dict[str, str | None] = {}
        """The model that made each claim. None if the runtime did."""
        self._callers: dict[str, str | None] = {}
        self._whole: State | None = None
        self.pointers: dict[str, ToolOutput] = {}
        """The output behind each entry that only points, such as a table's listing."""
        self._moments: dict[str, Moment] = {}
        self._present: dict[int, Moment] = {}
        """By tier."""
        self._order: dict[str, int] = {}
        self._claims_about: dict[Question, list[Claim]] = {}
        self._claim_counts: Counter[str] = Counter()
        for event in events:
            self.apply(event)

    def apply(self, event: Event) -> None:
        match event:
            case Started():
                self.question, self.weights = event.question, event.weights
            case HandedOver():
                self.tier += 1
                self.unread = frozenset(self.survey.pages if self.survey else ())
            case ModelCalled():
                self._callers[event.stage] = event.model
            case Surveyed():
                self.survey, self.unread = event.survey, frozenset(event.survey.pages)
            case PageOpened():
                self.pages[event.number] = event
                self.unread -= {event.number}
            case ToolCalled():
                self._add_entries(event)
            case Witnessed(outcome="confirmed" | "near_miss"):
                confirmed = {"confirmed_by": event.by} if event.outcome == "confirmed" else {}
                self._change(event.entry, page=event.page, box=event.box, **confirmed)
            case StatusChanged():
                self._change(
                    event.entry,
                    status=event.status,
                    status_reason=event.reason,
                    superseded_by=event.superseded_by,
                    disputed_by=event.disputed_by,
                )
            case Claimed():
                self._add_claim(event.claim)
            case Audited():
                self.audits[event.claim] = event.audit
        if isinstance(event, PageOpened | StatusChanged):
            self._present.clear()

    def of_tier(self, tier: int) -> State:
        """To read only: the instruments' entries with one model's work, so that it is blind to the others."""
        whole = self._whole or self
        if not whole.tier:
            return whole
        view = copy.copy(whole)
        own = {name: OfTier(getattr(whole, name), whole.tiers, tier) for name in ("entries", "claims")}
        vars(view).update(own, tier=tier, _whole=whole)
        return view

    def by_tier(self) -> list[State]:
        return [self.of_tier(tier) for tier in range((self._whole or self).tier + 1)]

    def active(self) -> list[Entry]:
        return [entry for entry in self.entries.values() if entry.active]

    def pages_by_file(self) -> list[set[int]]:
        numbers: dict[str, set[int]] = {}
        for page in self.pages.values():
            numbers.setdefault(page.digest, set()).add(page.number)
        return list(numbers.values())

    def question_of(self, claim: Claim) -> Question:
        return claim.question or self.question

    def decisions(self, question: Question) -> list[Claim]:
        """Without those that were made before more pages were read for it."""
        made = [claim for claim in self._about(question) if claim.role == "decision"]
        return [
            claim for claim in made if self._moments[claim.id].unread == self._moments[made[-1].id].unread
        ]

    def steps(self, question: Question) -> list[Claim]:
        return [claim for claim in self._about(question) if claim.role != "decision"]

    def now(self) -> Moment:
        moment = self._present[self.tier] = self._present.get(self.tier) or self._survey()
        return moment

    def knows(self, claim: Claim, id_: str) -> bool:
        """Whether the id existed for the claim's model then. A guess at a later one never comes true."""
        tier, end = self.tiers.get(claim.id, self.tier), len(self._order)
        return (
            self._order.get(id_, end) < self._order.get(claim.id, end) and self.tiers.get(id_, tier) == tier
        )

    def _survey(self) -> Moment:
        read_well = bool(self.pages) and all(self.legibility.get(n) in ("clear", "blank") for n in self.pages)
        entries = self.entries.values()
        return Moment(
            instruments=tuple(e.id for e in entries if e.active and e.by_instrument and not e.measured),
            measured=tuple(self.measured),
            legible=read_well,
            complete=read_well
            and not self._has_foreign_labels
            and not any(entry.is_row and entry.status == "conflicted" for entry in entries),
            has_evidence=bool(self.pages) or any(entry.kind != "derivation" for entry in entries),
            unread=self.unread,
        )

    def moment_of(self, claim: Claim) -> Moment:
        """When `claim` was made, or now if it is still a draft."""
        return self._moments.get(claim.id) or self.now()

    def is_backed(self, entry: Entry) -> bool:
        """Whether an instrument stands behind the entry, with nothing disputing it."""
        if entry.by_instrument:
            return entry.active and not entry.disputed_by
        beneath = entry.confirmed_by or entry.parents
        return bool(beneath) and all(self.is_backed(self.entries[id_]) for id_ in beneath)

    def resolve(self, claim: Claim) -> Basis:
        """Follow a claim's citations through other claims and derivations down to the leaves."""
        basis = Basis()
        leaves: dict[str, list[Entry]] = {}
        for earlier in self._cited_claims(claim):
            reached = [entry for id_ in self._valid_ids(earlier) for entry in self._leaves(id_, leaves)]
            if earlier.calculation:
                reached += self._leaves(earlier.calculation, leaves)
            leaves[earlier.id] = list({entry.id: entry for entry in reached}.values())
            basis.claims.append(earlier)
        valid = self._valid_ids(claim)
        for id_ in claim.citations:
            reached = self._leaves(id_, leaves) if id_ in valid else []
            basis.entries.update((entry.id, entry) for entry in reached)
            if not reached:
                message = self._why_void(id_) if id_ in valid else f"There is no {id_} to cite."
                basis.failures.append(Failure(check="citation", words=id_, message=message))
        return basis

    def dependents(self, entry_id: str) -> list[Claim]:
        """The claims whose audit can change with this entry's status, in the order they were made."""
        affected = {entry_id}
        # Rows can confirm an older observation, so entries are not in dependency order.
        while more := {
            entry.id
            for entry in self.entries.values()
            if entry.id not in affected and not affected.isdisjoint((*entry.parents, *entry.confirmed_by))
        }:
            affected |= more
        for claim in self.claims.values():
            if claim.calculation in affected or not affected.isdisjoint(claim.citations):
                affected.add(claim.id)
        return [claim for claim in self.claims.values() if claim.id in affected]

    def next_entry_ids(self, count: int) -> list[str]:
        return [f"e{len(self.entries) + offset}" for offset in range(1, count + 1)]

    def next_claim_id(self, claim: Claim) -> str:
        prefix = "d" if claim.role == "decision" else "c"
        return f"{prefix}{self._claim_counts[prefix] + 1}"

    def _about(self, question: Question) -> list[Claim]:
        claims = self._claims_about.get(question, [])
        return [claim for claim in claims if self._whole is None or self.tiers[claim.id] == self.tier]

    def _add_entries(self, call: ToolCalled) -> None:
        facts = call.output.facts()
        mapped = dict(zip(self.next_entry_ids(len(facts)), facts, strict=True))
        if call.facts != {id_: fact.text for id_, fact in mapped.items()}:
            raise BrokenLogError(
                f"The facts recorded for {call.tool} are not those of its output. Run `ledgermind verify`."
            )
        for id_, fact in mapped.items():
            self._require(*fact.parents)
            self.entries[id_] = Entry(**dict(fact), id=id_, source=call.tool, created=call.at)
            if not self.entries[id_].by_instrument:
                self.tiers[id_] = self.tier
            if self.entries[id_].is_pointer:
                self.pointers[id_] = call.output
            self._order[id_] = len(self._order)
        if not facts or any(fact.kind != "derivation" for fact in facts):
            self._present.clear()
        if isinstance(call.output, TextRead) and call.output.region is None:
            self.legibility[call.output.page] = call.output.legibility
            self._has_foreign_labels |= any(_FOREIGN_WORD.search(row.text) for row in call.output.rows)
        if isinstance(call.output, WitnessRead):
            if isinstance(call.output.reading, Measure):
                self.measured.append(Measured(call.output.reading, call.output.page, tuple(mapped)))
            if call.output.missing:
                self.missing_witnesses[call.tool] = call.output.missing

    def _add_claim(self, claim: Claim) -> None:
        self._moments[claim.id] = self.of_tier(self.tier).now()
        self.tiers[claim.id], self.authors[claim.id] = self.tier, self._callers.get(claim.stage)
        for id_ in claim.citations:
            if id_ in self.entries:
                self._change(id_, cited_by=(*self.entries[id_].cited_by, claim.id))
        self.claims[claim.id], self._order[claim.id] = claim, len(self._order)
        self._claims_about.setdefault(self.question_of(claim), []).append(claim)
        self._claim_counts[claim.id[:1]] += 1

    def _change(self, entry_id: str, **changes: object) -> None:
        self._require(entry_id)
        self.entries[entry_id] = self.entries[entry_id].model_copy(update=changes)

    def _require(self, *entry_ids: str) -> None:
        for id_ in entry_ids:
            if id_ not in self.entries:
                raise BrokenLogError(f"An event names {id_}, which no tool gave. Run `ledgermind verify`.")

    def _valid_ids(self, claim: Claim) -> list[str]:
        return [id_ for id_ in claim.citations if self.knows(claim, id_)]

    def _cited_claims(self, claim: Claim) -> list[Claim]:
        wanted = set(self._valid_ids(claim))
        if not any(id_ in self.claims for id_ in wanted):
            return []
        found = []
        for earlier in reversed(list(self.claims.values())):
            if earlier.id in wanted and earlier.role != "decision":
                wanted.update(self._valid_ids(earlier))
                found.append(earlier)
        return found[::-1]

    def _leaves(self, id_: str, of_claims: dict[str, list[Entry]]) -> list[Entry]:
        entry = self.entries.get(id_)
        if entry is None:
            return of_claims.get(id_, [])
        if not entry.active or entry.is_pointer:
            return []
        beneath = [self._leaves(below, of_claims) for below in (*entry.parents, *entry.confirmed_by)]
        if entry.is_calculation and not all(beneath):
            return []
        return [entry, *(leaf for leaves in beneath for leaf in leaves)]

    def _why_void(self, id_: str) -> str:
        entry = self.entries.get(id_)
        if entry is None or entry.active:
            return f"{id_} rests on no active evidence."
        if entry.superseded_by:
            return f"{id_} was superseded by {entry.superseded_by}. Cite that instead."
        return f"{id_} is {entry.status}. {entry.status_reason}"
