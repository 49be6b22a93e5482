"""A checked text as one page: each statement marked, and its source beside it."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ledgermind.program.base.geometry import Box
from ledgermind.program.factcheck.results import STATUSES, FactCheck, Quote, Statement
from ledgermind.report.rendering import render
from ledgermind.report.sheets import PageSheet, bare_sheet

_TONES = {"confirmed": "good", "unverified": "caution", "contradicted": "bad"}
_MOST_QUOTES = 3
_TALLEST_LINE = 40
_CONTEXT = 150
"""Characters on each side of the words that are quoted."""


class Excerpt(NamedTuple):
    quote: Quote
    title: str
    sheet: PageSheet | None
    window: Box | None


def report_of_text(checked: FactCheck, name: str = "") -> str:
    quotes = [quote for statement in checked.statements for quote in statement.evidence[:_MOST_QUOTES]]
    numbers = {quote.page for quote in quotes if quote.box}
    pages = {page.number: page for page in checked.pages}
    sheets = {number: bare_sheet(page) for number, page in pages.items() if number in numbers}

    def excerpt(quote: Quote) -> Excerpt:
        sheet = sheets.get(quote.page or 0)
        if sheet is None or quote.box is None:
            return Excerpt(quote, quote.origin, None, None)
        labels = (label.box for label in quote.labels if label.box and label.page == quote.page)
        window = sheet.around(Box.around([quote.box, *labels]), min(quote.box.height, _TALLEST_LINE))
        return Excerpt(quote, f"{quote.origin}, page {pages[sheet.number].file_page}", sheet, window)

    excerpts = [list(map(excerpt, statement.evidence[:_MOST_QUOTES])) for statement in checked.statements]
    return render(
        "statements.html",
        checked=checked,
        name=name,
        pieces=list(_pieces(checked)),
        gravest_first=sorted(
            enumerate(checked.statements, 1), key=lambda pair: STATUSES.index(pair[1].status)
        ),
        excerpts=excerpts,
        in_context=_in_context,
        row_of=partial(_row_of, checked.text),
        sheets=sheets,
        tones=_TONES,
    )


def _in_context(quote: Quote) -> tuple[str, str, str]:
    """What stands before the words in the source, the words, and what follows."""
    text, words = quote.fact, re.escape(quote.words)
    found = re.search(rf"(?<!\w){words}(?!\w)", text) or re.search(words, text)
    start, end = found.span() if found else (0, 0)
    before = f"…{text[start - _CONTEXT : start]}" if start > _CONTEXT else text[:start]
    after = f"{text[end : end + _CONTEXT]}…" if len(text) > end + _CONTEXT else text[end:]
    return before, text[start:end], after


def _row_of(text: str, statement: Statement) -> str:
    """A table's cell says nothing without the first of its row. Empty for any other statement."""
    before = text[: statement.span[0]].rpartition("\n")[2].strip()
    return before.strip("|").partition("|")[0].strip() if before.endswith("|") else ""


def _pieces(checked: FactCheck) -> Iterator[tuple[str, int, Statement | None]]:
    """The whole text, each statement with its number."""
    position = 0
    for number, statement in enumerate(checked.statements, 1):
        yield checked.text[position : statement.span[0]], 0, None
        yield statement.text, number, statement
        position = statement.span[1]
    yield checked.text[position:], 0, None
