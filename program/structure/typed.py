"""Tables in a text, as CSV or HTML, rewritten with pipes as in Markdown. Each row stays on its line."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from html.parser import HTMLParser
from itertools import groupby

_MOST_WORDS_OF_A_HEADING = 8
_WIDEST_SPAN = 100
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SHORTEST_WRAPPED = 55
_GOES_ON = re.compile(r"(?!\d{1,3}[.)] |\w[\w ]{0,30}: )[\w($€£\"“]")
_COLUMNS = re.compile(r"\||\S {3,}\S")
_SENTENCE_END = re.compile(r"[^\W\d]{4}[.!?]$")


def with_pipes(lines: Sequence[str]) -> list[str]:
    rewritten = _HtmlTables(lines).lines if any("<tr" in line.lower() for line in lines) else list(lines)
    for separator in ";,":
        rewritten = _separated(rewritten, separator)
    return rewritten


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(' '.join(cell.replace('|', ' ').split()) for cell in cells)} |"


def _separated(lines: Sequence[str], separator: str) -> list[str]:
    def cells_of(line: str) -> list[str]:
        if "|" in line or "\t" in line or len(line.splitlines()) > 1 or len(line) > csv.field_size_limit():
            return []
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])

    rewritten: list[str] = []
    for count, group in groupby(((line, cells_of(line)) for line in lines), key=lambda pair: len(pair[1])):
        texts, rows = zip(*group, strict=True)
        is_table = count > 1 and len(rows) > 1 and _is_head(texts[0], rows[0], separator)
        rewritten += map(_row, rows) if is_table and not any(map(_SENTENCE_END.search, texts)) else texts
    return rewritten


def _is_head(line: str, cells: Sequence[str], separator: str) -> bool:
    """Not "Tea 4,50", a sentence with commas, or "Name: Ana, Age: 31"."""
    if not re.search(rf"(?<!\d){separator}|{separator}(?!\d)", line) or ": " in line:
        return False
    has_figures = any(
        re.search(r"\d", cell) and not re.search(r"^\S*\s?(\d{4}|\d\d?)\)?$", cell) for cell in cells
    )
    return not has_figures and all(len(cell.split()) <= _MOST_WORDS_OF_A_HEADING for cell in cells)


class _HtmlTables(HTMLParser):
    """A cell that spans several rows or columns is repeated in each."""

    def __init__(self, lines: Sequence[str]) -> None:
        super().__init__()
        self._parts: list[list[str]] = [[] for _ in lines]
        self._row: list[list[str]] | None = None
        self._row_line, self._is_raised = 0, False
        self._hanging: dict[int, tuple[list[str], int]] = {}
        """By column, a cell from above and how many more rows it spans."""
        self.feed("\n".join(" ".join(line.splitlines()) for line in lines))
        self.close()
        self._end_row()
        self.lines = ["".join(parts).strip() for parts in self._parts]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self._end_row()
            self._row, self._row_line = [], self.getpos()[0] - 1
        elif tag in ("td", "th") and self._row is not None:
            spans = {
                name: min(int(value), _WIDEST_SPAN)
                for name, value in attrs
                if value and value.isdecimal() and len(value) < 9
            }
            cell: list[str] = []
            for _ in range(spans.get("colspan") or 1):
                self._fill_in(self._row)
                if spans.get("rowspan", 1) > 1:
                    self._hanging[len(self._row)] = cell, spans["rowspan"] - 1
                self._row.append(cell)
        elif tag == "sup":
            self._is_raised = True
        elif tag in ("br", "p", "div", "li"):
            self.handle_data(" " if self._row else "\t")
        elif tag in ("s", "del", "strike"):
            self.handle_data("~~")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("tr", "table"):
            self._end_row()
        elif tag == "sup":
            self._is_raised = False
        elif tag in ("s", "del", "strike"):
            self.handle_data("~~")

    def handle_data(self, data: str) -> None:
        data = data.translate(_RAISED) if self._is_raised else data
        if self._row:
            self._row[-1].append(data)
        elif self._row is None:
            for number, text in enumerate(data.split("\n"), self.getpos()[0] - 1):
                self._parts[number].append(text)

    def _fill_in(self, row: list[list[str]]) -> None:
        while hanging := self._hanging.pop(len(row), None):
            if hanging[1] > 1:
                self._hanging[len(row)] = hanging[0], hanging[1] - 1
            row.append(hanging[0])

    def _end_row(self) -> None:
        if self._row is not None:
            self._fill_in(self._row)
            self._parts[self._row_line].append(f"\n{_row([''.join(cell) for cell in self._row])}\n")
        self._row = None


def unwrapped(lines: Iterable[str]) -> Iterator[str]:
    """Each paragraph of a file that is wrapped at a fixed width, on one line."""
    paragraph = ""
    for line in lines:
        is_cut_off = (
            len(paragraph) > _SHORTEST_WRAPPED and paragraph[-1] not in ".!?:|" and "\t" not in paragraph
        )
        if is_cut_off and _GOES_ON.match(line) and not _COLUMNS.search(f"{paragraph} {line}"):
            paragraph += f" {line}"
        else:
            yield paragraph
            paragraph = line.rstrip()
    yield paragraph
