"""The checker on its own: any statement against text or files, with no model."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.verdicts import Verdict
from ledgermind.program.settings import Settings
from ledgermind.program.structure.typed import with_pipes
from ledgermind.program.support.dossier import Dossier

if TYPE_CHECKING:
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
    found = Dossier()
    found.add_lines(with_pipes(lines))
    if images is not None:
        from ledgermind.program.documents.loading import load_pages
        from ledgermind.program.witnesses.panel import checked_witnesses, panel_of, testify

        panel = panel_of(checked_witnesses(witnesses), ocr, Settings().changed(without=without).without)
        for read in testify(claim, load_pages(images, pages=pages), panel, ocr):
            found.add(read)
    for notice in found.missing:
        warnings.warn(notice, stacklevel=2)
    return found.verdict_on(claim, StrictChecker(aliases=aliases or {}), expression)


def read_aliases(pairs: Iterable[str]) -> dict[str, list[str]]:
    """From NAME=OTHER, as the command line and HTTP take them."""
    aliases: dict[str, list[str]] = {}
    for pair in pairs:
        name, equals, other = pair.partition("=")
        if not (name and equals and other):
            raise InputError(f"“{pair}” is not an alias. Write it as --alias NAME=OTHER.")
        aliases.setdefault(name, []).append(other)
    return aliases
