"""A text, plain or Markdown, as statements with their places in it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from markdown_it import MarkdownIt

from ledgermind.program.text.sentences import sentences_of, with_subject
from ledgermind.program.text.tokens import scan

_MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)?")
_LEAD = re.compile(r"[\s>#]*(?:(?:[-*+•]|\d{1,3}[.)])\s+)?")
_CLOSING = re.compile(r"""[^\w\s]*""")
_CELL = re.compile(r"(?:\\\||[^|])+")
_FOOTNOTE = re.compile(r"\[\^?\d{1,3}\]")


class StatementDraft(NamedTuple):
    span: tuple[int, int]
    claim: str
    """Without markup. A cell has its row's and its column's headings, and an opening "it" its name."""
    context: str = ""
    """What comes before it in its paragraph."""


def statements_in(text: str) -> list[StatementDraft]:
    starts = [0, *accumulate(len(line) for line in _LINE.findall(text))]
    drafts: list[StatementDraft] = []
    headings: list[str] = []
    blocks = _MARKDOWN.parse(text)
    for before, block in zip([None, *blocks], blocks, strict=False):
        if block.map is None:
            continue
        start, end = starts[block.map[0]], starts[block.map[1]]
        if block.type == "tr_open" and before and before.type == "thead_open":
            headings = [cell for _, cell in _cells(text, start, end)]
        elif block.type == "tr_open":
            drafts += _of_row(_cells(text, start, end), headings)
        elif block.type in ("paragraph_open", "code_block"):
            drafts += _of_paragraph(text, start, end)
        elif block.type == "heading_open":  # "Sales rose 5%" says something, and "Results 2024" does not
            drafts += (draft for draft in _of_paragraph(text, start, end) if _has_figure(draft.claim))
    return drafts


def without_markup(text: str) -> str:
    [inline] = _MARKDOWN.parseInline(_FOOTNOTE.sub("", text))
    kept = (
        part
        for part in inline.children or ()
        if part.type in ("text", "code_inline", "softbreak", "hardbreak")
    )
    return " ".join("".join(part.content or " " * part.type.endswith("break") for part in kept).split())


def _has_figure(text: str) -> bool:
    amounts = [token.amount for token in scan(text).tokens[1:] if token.amount]
    return any(not amount.is_bare_integer for amount in amounts)


def _of_paragraph(text: str, start: int, end: int) -> Iterator[StatementDraft]:
    """Lines that each have a colon or open with a bullet are a list, and not one wrapped sentence."""
    lines = list(_LINE.finditer(text, start, end))[:-1]
    is_list = len(lines) > 1 and all(": " in line[0] or line[0].lstrip().startswith("•") for line in lines)
    context = ""
    for first, last in [line.span() for line in lines] if is_list else [(start, end)]:
        for span in _sentences(text, first, last):
            claim = without_markup(re.sub(r"(?m)^[ >]+", "", text[slice(*span)]))
            named = with_subject(claim, context) or claim
            if not claim.endswith((":", "?", "：", "？")):
                yield StatementDraft(span, named, context)
            context = named


def _sentences(text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    lead = _LEAD.match(text, start, end)
    start = lead.end() if lead else start
    block = text[start:end].rstrip()
    scanned = scan(block)
    position = 0
    for tokens in sentences_of(block, scanned):
        closing = _CLOSING.match(block, scanned.tokens[tokens[-1]].end)
        assert closing is not None  # it may be empty
        yield start + position, start + closing.end()
        position = len(block) - len(block[closing.end() :].lstrip())


def _cells(text: str, start: int, end: int) -> list[tuple[tuple[int, int], str]]:
    line = text[start:end].rstrip()
    cells = list(_CELL.finditer(line, len(line) - len(line.lstrip(" >"))))
    spans = [
        (start + cell.end() - len(cell[0].lstrip()), start + cell.start() + len(cell[0].rstrip()))
        for cell in cells
    ]
    return [(span, without_markup(cell[0])) for span, cell in zip(spans, cells, strict=True)]


def _of_row(cells: list[tuple[tuple[int, int], str]], headings: list[str]) -> Iterator[StatementDraft]:
    for (span, cell), heading in zip(cells[1:], headings[1:], strict=False):
        if scan(cell).tokens:
            yield StatementDraft(span, f"{', '.join(filter(None, (cells[0][1], heading)))}: {cell}")
