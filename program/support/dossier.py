"""What the witnesses found, for judging statements with no model and no ledger."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ledgermind.program.grounding.checker import Checker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.grids.claims import weigh_on_charts
from ledgermind.program.grounding.pictures.pictured import Scene, weigh_pictured
from ledgermind.program.grounding.verdicts import Verdict
from ledgermind.program.ledger.outputs import TextRead, WitnessRead
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.witnessed import Measure, Measured

_indexed = lru_cache(maxsize=2)(Evidence)
"""A loop of checks on one document infers its structure once."""


@dataclass
class Dossier:
    """Add everything before the first verdict. Entries get their ids as in a ledger."""

    passages: list[Passage] = field(default_factory=list)
    measured: list[Measured] = field(default_factory=list)
    doubts: dict[int, str] = field(default_factory=dict)
    """For each page that OCR did not read well: why a claim that fails may be true."""
    missing: dict[str, None] = field(default_factory=dict)
    """What to do about each witness that could not run."""

    @property
    def _next_number(self) -> int:
        return len(self.passages) + sum(len(measured.entries) for measured in self.measured) + 1

    def add_lines(self, lines: Iterable[str]) -> list[str]:
        passages = [
            Passage(id=f"e{number}", text=line) for number, line in enumerate(lines, self._next_number)
        ]
        self.passages += passages
        return [passage.id for passage in passages]

    def add(self, read: TextRead | WitnessRead) -> list[str]:
        facts = {f"e{number}": fact for number, fact in enumerate(read.facts(), self._next_number)}
        if read.type == "witness" and isinstance(read.reading, Measure):
            self.measured.append(Measured(read.reading, read.page, tuple(facts)))
            return list(facts)
        self.passages += (
            Passage(id=id_, text=fact.text, page=fact.page, box=fact.box, words=fact.words)
            for id_, fact in facts.items()
        )
        if read.type == "witness" and read.missing:
            self.missing[read.missing] = None
        if read.type == "text" and read.legibility == "unclear":
            self.doubts[read.page] = (
                f"OCR could not read all of page {read.page} ({read.origin}): the claim may be true. "
                "For another script, name the language with --ocr-language."
            )
        return list(facts)

    @cached_property
    def evidence(self) -> Evidence:
        return _indexed(tuple(self.passages))

    def verdict_on(self, claim: str, checker: Checker, expression: str | None = None) -> Verdict:
        printed = checker.check_claim(claim, self.evidence, expression=expression)
        verdict = weigh_pictured(claim, printed, Scene(self.passages, self.measured, self.doubts.keys()))
        verdict = weigh_on_charts(claim, expression, verdict, self.evidence, self.measured)
        fails_as_print = verdict is printed and not verdict.grounded
        notes = (*verdict.notes, *self.missing, *(self.doubts.values() if fails_as_print else ()))
        return verdict.model_copy(update={"notes": notes})
