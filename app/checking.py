"""The checker on its own: any statement against text or files, with no model."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.pictured import Scene, weigh_pictured
from ledgermind.program.grounding.verdicts import Verdict
from ledgermind.program.settings import Settings
from ledgermind.program.structure.passages import Passage
from ledgermind.program.structure.typed import with_pipes
from ledgermind.program.structure.witnessed import Measure, Measured

if TYPE_CHECKING:
    from ledgermind.program.ledger.outputs import TextRead, WitnessRead
    from ledgermind.program.witnesses.ocr.engine import OcrEngine
    from ledgermind.program.witnesses.protocol import Witness


def check(
    claim: str,
    evidence: str | Iterable[str] = (),
    expression: str | None = None,
    *,
    images: Any = None,
    pages: str | None = None,
    aliases: Mapping[str, Sequence[str]] | None = None,
    ocr: OcrEngine | None = None,
    witnesses: Witness[object] | Sequence[Witness[object]] = (),
    without: Collection[str] = (),
) -> Verdict:
    """Check that a claim's names and numbers are in the evidence, with the right labels.

    Args:
        claim: One statement, by any model or person.
        evidence: Lines of text, with any Markdown, CSV or HTML tables. They get the ids e1, e2 and so on.
        expression: The arithmetic behind a computed number in the claim.
        images: Files or images whose text is evidence too. Matches then have pages and boxes.
        pages: Which pages of a PDF or TIFF to use, such as "1-3,7".
        aliases: Other spellings of a name.
        ocr: Another OCR engine than the bundled one.
        witnesses: Instruments of your own that read a page, such as a barcode reader.
        without: Built-in witnesses to leave out: "charts", "dials" or "objects".
    """
    if not claim.strip():
        raise InputError("The claim is empty. Give a statement, such as “The total is 18.37.”")
    lines = evidence.splitlines() if isinstance(evidence, str) else list(evidence)
    if not all(isinstance(line, str) for line in lines):
        raise InputError("evidence takes lines of text. Pass files and pictures as images=.")
    found = _Found([Passage(id=f"e{number}", text=line) for number, line in enumerate(with_pipes(lines), 1)])
    if images is not None:
        from ledgermind.program.documents.loading import load_pages
        from ledgermind.program.witnesses.panel import checked_witnesses, panel_of, testify

        panel = panel_of(checked_witnesses(witnesses), ocr, Settings().changed(without=without).without)
        for read in testify(claim, load_pages(images, pages=pages), panel, ocr):
            found.add(read)
    checker = StrictChecker(aliases=aliases or {})
    printed = checker.check_claim(claim, Evidence(found.passages), expression=expression)
    verdict = weigh_pictured(claim, printed, Scene(found.passages, found.measured, found.doubts.keys()))
    for notice in found.missing:
        warnings.warn(notice, stacklevel=2)
    fails_as_print = verdict is printed and not verdict.grounded
    notes = (*verdict.notes, *found.missing, *(found.doubts.values() if fails_as_print else ()))
    return verdict.model_copy(update={"notes": notes})


@dataclass
class _Found:
    """What the witnesses found, with ids as a ledger would give them."""

    passages: list[Passage]
    measured: list[Measured] = field(default_factory=list)
    doubts: dict[int, str] = field(default_factory=dict)
    """For each page that OCR did not read well: why a claim that fails may be true."""
    missing: dict[str, None] = field(default_factory=dict)
    """What to do about each witness that could not run."""

    def add(self, read: TextRead | WitnessRead) -> None:
        first = len(self.passages) + sum(len(measured.entries) for measured in self.measured) + 1
        facts = {f"e{number}": fact for number, fact in enumerate(read.facts(), first)}
        if read.type == "witness" and isinstance(read.reading, Measure):
            self.measured.append(Measured(read.reading, read.page, tuple(facts)))
            return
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


def read_aliases(pairs: Iterable[str]) -> dict[str, list[str]]:
    """From NAME=OTHER, as the command line and HTTP take them."""
    aliases: dict[str, list[str]] = {}
    for pair in pairs:
        name, equals, other = pair.partition("=")
        if not (name and equals and other):
            raise InputError(f"“{pair}” is not an alias. Write it as --alias NAME=OTHER.")
        aliases.setdefault(name, []).append(other)
    return aliases
