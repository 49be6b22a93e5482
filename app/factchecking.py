"""A written text against its sources."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ledgermind.program.factcheck.checking import FactChecker
from ledgermind.program.factcheck.results import FactCheck
from ledgermind.program.settings import Settings
from ledgermind.program.witnesses.panel import checked_witnesses

if TYPE_CHECKING:
    from ledgermind.program.witnesses.ocr.engine import OcrEngine
    from ledgermind.program.witnesses.protocol import Witness


def factcheck(
    text: str,
    sources: Any,
    lm: Any = None,
    *,
    pages: str | None = None,
    aliases: Mapping[str, Sequence[str]] | None = None,
    ocr: OcrEngine | None = None,
    witnesses: Witness[object] | Sequence[Witness[object]] = (),
) -> FactCheck:
    """Split a text into statements, and say of each whether the sources confirm or contradict it.

    Args:
        text: Plain or Markdown, with any lists and tables.
        sources: PDFs, images and text files: one, or a list.
        lm: A model, as for `LedgerMind`. Without one, none is asked.
        pages: Which pages of a PDF or TIFF to use, such as "1-3,7".
        aliases: Other spellings of a name.
        ocr: Another OCR engine than the bundled one.
        witnesses: Instruments of your own that read a page.
    """
    settings = Settings().changed(aliases=aliases or {})
    if lm is None:
        return FactChecker(settings, ocr, checked_witnesses(witnesses)).check(text, sources, pages)
    from ledgermind.program.module import LedgerMind

    return LedgerMind(lm, settings=settings, ocr=ocr, witnesses=witnesses).factcheck(
        text, sources, pages=pages
    )
