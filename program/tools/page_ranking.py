"""Which pages of a long document matter to a question. No model is asked."""

from collections.abc import Sequence
from itertools import islice, pairwise

from ledgermind.program.documents.page import Page
from ledgermind.program.documents.pdf import PdfPage
from ledgermind.program.documents.pdf_layer import sufficient_text
from ledgermind.program.text.words import runs_and_words
from ledgermind.program.tools.ranking import TermIndex
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.page_text import read_page

_STEM_LENGTH = 5
_SATURATION, _LENGTH_WEIGHT = 0.6, 0.4
"""BM25's k1 and b, both low: holding all of the question's rare words beats repeating one."""


def shortlist(
    pages: Sequence[Page], question: str, limit: int, engine: OcrEngine | None = None
) -> list[Page]:
    """The `limit` pages that best match `question`, in their order.

    A digital page is ranked by its text layer without being rendered. The others are read by OCR, which is
    cached. The layer is not verified here, so it can draw attention to a page but never become evidence.
    """
    if len(pages) <= limit:
        return list(pages)
    texts = [_text(page, engine) for page in pages]
    return [pages[index] for index in best_matches(texts, question, limit)]


def _text(page: Page, engine: OcrEngine | None) -> str:
    layer = sufficient_text(page.source) if isinstance(page.source, PdfPage) else None
    return layer or "\n".join(row.text for row in read_page(page, engine)[1].rows)


def best_matches(texts: Sequence[str], question: str, limit: int) -> list[int]:
    """The positions of the `limit` texts that best match `question`, in order. Ties go to the earlier."""
    pages = TermIndex(list(map(_terms, texts)), saturation=_SATURATION, length_weight=_LENGTH_WEIGHT)
    ranked = dict.fromkeys([*pages.best(_terms(question), limit), *range(len(texts))])
    return sorted(islice(ranked, limit))


def _terms(text: str) -> list[str]:
    """Words, their beginnings as a stem for any language, and pairs, so that "room 12" counts."""
    units = [unit for run, word in runs_and_words(text) for unit in run or [word]]
    stems = [unit[:_STEM_LENGTH] if unit.isalpha() else unit for unit in units]
    return [*units, *(f"{stem}-" for stem in stems), *map(" ".join, pairwise(stems))]
