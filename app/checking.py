"""The checker on its own: any statement against text or files, with no model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import Verdict
from ledgermind.program.structure.passages import Passage

if TYPE_CHECKING:
    from ledgermind.program.witnesses.ocr.engine import OcrEngine


def check(
    claim: str,
    evidence: str | Iterable[str] = (),
    expression: str | None = None,
    *,
    images: Any = None,
    pages: str | None = None,
    aliases: Mapping[str, Sequence[str]] | None = None,
    ocr: OcrEngine | None = None,
) -> Verdict:
    """Check that a claim's names and numbers are in the evidence, with the right labels.

    Args:
        claim: One statement, by any model or person.
        evidence: Lines of text. They get the ids e1, e2 and so on.
        expression: The arithmetic behind a computed number in the claim.
        images: Files or images whose text is evidence too. Matches then have pages and boxes.
        pages: Which pages of a PDF or TIFF to use, such as "1-3,7".
        aliases: Other spellings of a name.
        ocr: Another OCR engine than the bundled one.
    """
    if not claim.strip():
        raise InputError("The claim is empty. Give a statement, such as “The total is 18.37.”")
    lines = evidence.splitlines() if isinstance(evidence, str) else list(evidence)
    if not all(isinstance(line, str) for line in lines):
        raise InputError("evidence takes lines of text. Pass files and pictures as images=.")
    passages = [Passage(id=f"e{number}", text=line) for number, line in enumerate(lines, 1)]
    notes = _add_pages(passages, images, pages, ocr) if images is not None else []
    checker = StrictChecker(aliases=aliases or {})
    verdict = checker.check_claim(claim, Evidence(passages), expression=expression)
    return verdict if verdict.grounded else verdict.model_copy(update={"notes": (*verdict.notes, *notes)})


def _add_pages(passages: list[Passage], images: Any, pages: str | None, ocr: OcrEngine | None) -> list[str]:
    """Append the rows of each page, and return a note for each page that OCR could not read well."""
    from ledgermind.program.documents.loading import load_pages
    from ledgermind.program.witnesses.page_text import read_page

    notes = []
    for page in load_pages(images, pages=pages):
        _, text = read_page(page, ocr)
        for row in text.rows:
            id_ = f"e{len(passages) + 1}"
            passages.append(Passage(id=id_, text=row.text, page=page.number, box=row.box, words=row.words))
        if text.legibility == "unclear":
            notes.append(
                f"OCR could not read all of page {page.number} ({page.name}): the claim may be true."
            )
    return notes
