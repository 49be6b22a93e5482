"""A checked text as one page: each statement marked, and its source beside it."""

from collections.abc import Iterator
from typing import NamedTuple

from ledgermind.program.base.geometry import Box
from ledgermind.program.factcheck.results import FactCheck, Quote, Statement
from ledgermind.report.rendering import render
from ledgermind.report.sheets import PageSheet, bare_sheet

_TONES = {"confirmed": "good", "unverified": "caution", "contradicted": "bad"}
_MOST_QUOTES = 3
_TALLEST_LINE = 40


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
        excerpts=excerpts,
        sheets=sheets,
        tones=_TONES,
    )


def _pieces(checked: FactCheck) -> Iterator[tuple[str, int, Statement | None]]:
    """The whole text, each statement with its number."""
    position = 0
    for number, statement in enumerate(checked.statements, 1):
        yield checked.text[position : statement.span[0]], 0, None
        yield statement.text, number, statement
        position = statement.span[1]
    yield checked.text[position:], 0, None
