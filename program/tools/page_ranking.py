"""Which pages of a long document matter to a question. No model is asked."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ledgermind.program.documents.page import Page
from ledgermind.program.documents.pdf import PdfPage
from ledgermind.program.ledger.outputs import TextRead
from ledgermind.program.witnesses.ocr.engine import OcrEngine
from ledgermind.program.witnesses.page_text import read_page

# Thai, Lao, Myanmar, Khmer, kana, Han and Hangul: words are not spaced, or carry their particles.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_TOKEN = re.compile(rf"([{_UNSPACED}]+)|(?:(?![{_UNSPACED}])[\w\u0900-\u0963\u0966-\u0dff])+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_STEM_LENGTH = 5
_MIN_LAYER_CHARACTERS = 20
_SATURATION, _LENGTH_WEIGHT = 0.6, 0.4
"""BM25's k1 and b, both low: holding all of the question's rare words beats repeating one."""


def shortlist(
    pages: Sequence[Page], question: str, limit: int, engine: OcrEngine | None = None
) -> list[Page]:
    """The `limit` pages that best match `question`, in their order.

    A page with a text layer is ranked by it without being rendered. The others are read by OCR, which is
    cached. The layer is not verified here, so it can draw attention to a page but never become evidence.
    """
    if len(pages) <= limit:
        return list(pages)
    texts = [_layer(page) or _text(read_page(page, engine)[1]) for page in pages]
    return [pages[index] for index in best_matches(texts, question, limit)]


def _text(read: TextRead) -> str:
    return "\n".join(row.text for row in read.rows)


def _layer(page: Page) -> str:
    """The text layer, unless it is garbled or only a page number or stamp on a scan."""
    if not isinstance(page.source, PdfPage):
        return ""
    text = page.source.raw_text()
    letters = sum(map(str.isalnum, text))
    return text if letters >= max(_MIN_LAYER_CHARACTERS, len("".join(text.split())) // 4) else ""


def best_matches(texts: Sequence[str], question: str, limit: int) -> list[int]:
    """The positions of the `limit` texts that best match `question`, in order. Ties go to the earlier."""
    wanted = set(_terms(question))
    lengths, counts = [], []
    for text in texts:
        terms = _terms(text)
        lengths.append(len(terms))
        counts.append(Counter(term for term in terms if term in wanted))
    holding = Counter(term for count in counts for term in count)
    rarity = {term: math.log(1 + (len(texts) - n + 0.5) / (n + 0.5)) for term, n in holding.items()}
    usual_length = sum(lengths) / max(len(texts), 1) or 1

    def score(index: int) -> float:
        damping = _SATURATION * (1 - _LENGTH_WEIGHT + _LENGTH_WEIGHT * lengths[index] / usual_length)
        return sum(rarity[term] * n / (n + damping) for term, n in counts[index].items())

    return sorted(sorted(range(len(texts)), key=score, reverse=True)[:limit])


def _terms(text: str) -> list[str]:
    """Words, their beginnings as a stem for any language, and pairs, so that "room 12" counts."""
    plain = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold())))
    units: list[str] = []
    for match in _TOKEN.finditer(plain):
        units.extend(match[1] or [match[0]])
    stems = [unit[:_STEM_LENGTH] if unit.isalpha() else unit for unit in units]
    return [*units, *(f"{stem}-" for stem in stems), *map(" ".join, pairwise(stems))]
