"""A claim together with what it rests on, ready to be checked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from weakref import WeakKeyDictionary

from ledgermind.program.grounding.checker import Checker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import SHOWN, Failure, Placement, Verdict
from ledgermind.program.ledger.claims import Audit, Claim, ReasonCode, Support
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.state import Basis, Moment, State
from ledgermind.program.settings import Settings
from ledgermind.program.structure.passages import Match
from ledgermind.program.support.cells import place_cell
from ledgermind.program.text.question import Question
from ledgermind.program.text.values import same_value

# How often answers held for each reason are right is a matter of the data; only the order is meant.
# `calibrate` fits them to a labelled run: see `confidence.py`.
_PRIOR: dict[ReasonCode, float] = {
    "labelled": 0.97,
    "computed": 0.93,
    "measured": 0.92,
    "picked_label": 0.91,
    "sole_candidate": 0.90,
    "exact_rule": 0.90,
    "judgment": 0.88,
    "views_agree": 0.72,
    "shown_measure": 0.72,
    "unlabelled": 0.70,
    "model_observation": 0.68,
    "outside_knowledge": 0.55,
    "disputed": 0.40,
    "measure_differs": 0.30,
    "partial": 0.35,
}
_MOST_UNCORROBORATED = 0.72

_FAILURE_CODE: dict[str, ReasonCode] = {
    "citation": "no_evidence",
    "label": "wrong_label",
    "type": "wrong_type",
    "absent": "absent",
    "expression": "bad_calculation",
}


def whole(entries: Iterable[Entry]) -> tuple[Match, ...]:
    """Entries as matches, where no particular words of them are meant."""
    return tuple(Match(words=entry.text, entry=entry.id) for entry in entries)


def evidence_of(entries: Iterable[Entry]) -> Evidence:
    """The checker's index of these entries. One question asks for the same few again and again."""
    chosen = tuple(entries)
    return _index(_Selection(tuple((e.id, e.created, e.text, e.page, e.box) for e in chosen), chosen))


_pages: WeakKeyDictionary[Moment, Evidence] = WeakKeyDictionary()


def page_at(state: State, moment: Moment) -> Evidence:
    """All that the instruments had read then, at no cost however long it is."""
    if moment not in _pages:
        _pages[moment] = evidence_of(state.entries[id_] for id_ in moment.instruments)
    return _pages[moment]


@dataclass(frozen=True)
class _Selection:
    key: tuple[object, ...]
    """Comparing whole entries, with every word's box, would cost as much as indexing them."""
    entries: tuple[Entry, ...] = field(compare=False)


@lru_cache(maxsize=32)
def _index(selection: _Selection) -> Evidence:
    return Evidence(entry.passage() for entry in selection.entries)


@dataclass
class Case:
    claim: Claim
    state: State
    checker: Checker
    settings: Settings
    is_declared: bool = True
    """False to judge it as if no outside knowledge had been declared."""

    @cached_property
    def basis(self) -> Basis:
        return self.state.resolve(self.claim)

    @cached_property
    def moment(self) -> Moment:
        return self.state.moment_of(self.claim)

    @property
    def question(self) -> Question:
        return self.state.question_of(self.claim)

    @property
    def answer(self) -> str:
        """The claim's text, or the words of the option that it is the letter of."""
        return self.question.lettered.get(self.claim.text, self.claim.text)

    @property
    def premises(self) -> list[str]:
        return [self.question.text, *self.question.options]

    @cached_property
    def knowledge(self) -> list[str]:
        """The outside knowledge declared by the claim, or by a step beneath it."""
        declared = (claim.outside_knowledge for claim in (*self.basis.claims, self.claim))
        return list(dict.fromkeys(filter(None, declared))) if self.is_declared else []

    @cached_property
    def instruments(self) -> list[Entry]:
        return [self.state.entries[id_] for id_ in self.moment.instruments]

    @property
    def page(self) -> Evidence:
        return page_at(self.state, self.moment)

    @cached_property
    def placement(self) -> Placement:
        """How the claim, as a bare answer, stands in what the instruments read."""
        if self.claim.listed:
            return place_cell(self.claim, self.state, self.page)
        overall = self.checker.check_answer(self.question, self.claim.text, self.page)
        if len(files := self.state.pages_by_file()) < 2:
            return overall
        each = [self.place(row for row in self.instruments if row.page in numbers) for numbers in files]
        return _among_files(overall, each)

    def place(self, entries: Iterable[Entry], labels: Sequence[str] = ()) -> Placement:
        return self.checker.check_answer(self.question, self.claim.text, evidence_of(entries), labels)

    def check(
        self,
        text: str,
        among: Iterable[Entry],
        *,
        premises: Sequence[str] = (),
        expression: str = "",
        tolerance: float | None = None,
    ) -> Verdict:
        """Check `text` against some entries, with the rest of the page there to give them their labels."""
        cited = {entry.id: entry for entry in among}
        surroundings = {entry.id: entry for entry in self.instruments} | cited
        return self.checker.check_claim(
            text,
            evidence_of(surroundings.values()),
            cited=cited.keys(),
            premises=premises,
            expression=expression or None,
            tolerance=tolerance,
            counts=[entry.count for entry in cited.values() if entry.count is not None],
        )

    def check_whole(self, wording: str = "") -> Verdict:
        """Check the claim, or another `wording` of it, and its expression against all that it cites."""
        return self.check(
            wording or self.claim.text,
            self.basis.entries.values(),
            premises=[*self.premises, *self.knowledge],
            expression=self.claim.expression,
            tolerance=self.settings.reading_tolerance if self.question.kind == "reading" else None,
        )

    def confirmation(self, text: str, expression: str = "") -> tuple[Match, ...]:
        """Where the cited instruments alone tie each value of `text` to its labels. Empty if they do not."""
        read = [entry for entry in self.basis.entries.values() if entry.by_instrument]
        verdict = self.check(text, read, premises=self.premises, expression=expression)
        return verdict.evidence if verdict.confirmed and self.is_corroborated(verdict.evidence) else ()

    def entries_of(self, matches: Iterable[Match]) -> list[Entry]:
        return [self.state.entries[id_] for id_ in dict.fromkeys(match.entry for match in matches)]

    def is_corroborated(self, matches: Sequence[Match]) -> bool:
        return bool(matches) and all(
            self.state.is_backed(entry) and entry.confidence >= self.settings.low_confidence
            for entry in self.entries_of(matches)
        )

    def holds(
        self, support: Support, code: ReasonCode, reason: str, matches: Sequence[Match], coverage: float = 1.0
    ) -> Audit:
        prior = _PRIOR[code] if support == "corroborated" else min(_PRIOR[code], _MOST_UNCORROBORATED)
        weakest = min((entry.confidence for entry in self.entries_of(matches)), default=1.0)
        return Audit(
            support=support,
            code=code,
            reason=reason,
            confidence=round(prior * weakest, 4),
            coverage=coverage,
            failures=tuple(self.basis.failures),
            evidence=tuple(matches),
        )

    def reasoned(self, matches: Sequence[Match]) -> Audit:
        relied_on = " ".join(self.knowledge)
        reason = f"It relies on outside knowledge that nothing here checks: {relied_on}"
        return self.holds("reasoned", "outside_knowledge", reason, matches)

    def fails(
        self, failures: Sequence[Failure], *, code: ReasonCode | None = None, coverage: float = 0.0
    ) -> Audit:
        failures = (*failures, *self.basis.failures) or (
            Failure(check="citation", message="It cites no evidence."),
        )
        checks = {failure.check for failure in failures}
        if not self.basis.entries:
            confidence = self.settings.uncited_confidence
        elif "entity" in checks:
            confidence = self.settings.entity_failure_confidence
        else:
            confidence = self.settings.number_failure_confidence
        return Audit(
            support="unsupported",
            code=code or _FAILURE_CODE.get(failures[0].check, "not_in_evidence"),
            reason=failures[0].message,
            confidence=confidence,
            coverage=coverage,
            failures=failures,
        )


def _among_files(overall: Placement, each: Sequence[Placement]) -> Placement:
    """Two receipts have two totals. Neither refutes the other, and no label says which is meant."""
    offered = tuple(placement.candidates[0] for placement in each if placement.candidates)
    if all(same_value(match.words, offered[0].words) for match in offered):
        return overall
    shown = next((p.evidence for p in each if p.standing in SHOWN), None)
    if shown:
        return Placement(standing="unlabelled", evidence=shown, candidates=offered)
    return overall.model_copy(update={"candidates": offered})
