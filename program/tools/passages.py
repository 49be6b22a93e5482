"""Cuts text into passages: as small as can be, while each value stays with its label."""

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, zip_longest

from markdown_it import MarkdownIt

from ledgermind.program.tools.protocol import render_fields

MAX_CHARS = 500
_WRAPPED_WIDTH = 40
"""Prose is seldom wrapped into narrower lines."""

_FIELD = re.compile(r"([^:：]{1,40})(?::\s|：)\s*(.+)")
_BULLET = re.compile(r"[-*•–]\s")
_COLUMN_GAP = re.compile(r"\t|[^\s.!?]\s{2,}\S|\.{4}|\s\|\s")
_ENDS_IN_VALUE = re.compile(r"\d[^\s\d]{0,4}(\s\S{1,8})?$")
_WORD = re.compile(r"[^\W\d]{4}|[^\W\d\x00-\u2e7f]{2}")
_SENTENCE_END = re.compile(r"(?<=[.!?।؟]\s)(?!\d)|(?<=[。！？])")


def plain_passages(text: str) -> Iterator[str]:
    """A paragraph or a record of fields is one passage. In a list, each line is one."""
    for filled, group in groupby(map(str.strip, text.splitlines()), key=bool):
        if filled:
            for passage in _block(list(group)):
                yield from _bounded(" ".join(passage.split()))


def markdown_passages(text: str) -> Iterator[str]:
    """Like plain text, with each table row under its header cells, and all under the nearest heading."""
    heading = ""
    for kind, lines in _markdown_blocks(text):
        if kind == "heading":
            heading = lines[0][0]
            continue
        passages = _table(lines) if kind == "table" else plain_passages("\n".join(map("".join, lines)))
        yield from (render_fields([(heading, passage)]) for passage in passages)


def table_passages(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Each row under the header cells."""
    return filter(None, (render_fields(zip_longest(header, row, fillvalue="")) for row in rows))


def _markdown_blocks(text: str) -> Iterator[tuple[str, list[list[str]]]]:
    """Each heading, table, paragraph, outermost list and code block, as lines of cells, without markup."""
    kind = ""
    lines: list[list[str]] = []
    for token in MarkdownIt("commonmark", {"html": False}).enable("table").parse(text):
        if token.level == 0 and token.nesting >= 0:
            kind, lines = token.type.removesuffix("_open"), []
        content = token.content
        if token.children:
            content = "".join("\n" if t.type.endswith("break") else t.content for t in token.children)
        if token.type == "tr_open":
            lines.append([])
        elif token.type == "inline" and kind == "table":
            lines[-1].append(content)
        elif token.type == "inline" and kind.endswith("list"):
            # An item of a nested list continues the item that it belongs to.
            start = lines.pop()[0] + ";" if token.level > 3 and lines else "-"
            lines.append([" ".join([start, *content.split()])])
        elif content or token.type == "inline":
            lines.append([content])
        if token.level == 0 and token.nesting <= 0:
            yield kind, lines


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    # Markdown demands a header, so data may stand in its place. Its cells would mislabel all the others.
    headless = len(rows) == 1 or any(re.fullmatch(r"\W*\d+[.,]\d+\W*", cell) for cell in rows[0])
    return table_passages((), rows) if headless else table_passages(rows[0], rows[1:])


def _block(lines: list[str]) -> list[str]:
    """The passages of lines that have no blank line between them."""
    title = lines[0] if len(lines) > 1 and _is_title(lines[0], lines[1]) else ""
    body = lines[1:] if title else lines
    if records := _records(body):
        passages = records
    elif 2 * sum(map(_is_item, body)) > len(body):
        passages = _items(body)
    else:
        return _paragraphs(lines)
    return [render_fields([(title.rstrip(":："), passage)]) for passage in passages]


def _is_title(line: str, following: str) -> bool:
    if _BULLET.search(line) or _FIELD.fullmatch(line):
        return False
    is_labelled = bool(_WORD.search(following) or _FIELD.fullmatch(following))
    return line.endswith((":", "：")) or (is_labelled and not re.search(r"\d", line))


def _is_item(line: str) -> bool:
    return bool(_BULLET.match(line) or _COLUMN_GAP.search(line) or _ENDS_IN_VALUE.search(line))


def _records(lines: list[str]) -> list[str]:
    """The fields `Name: Tea`, `Price: 4.50` are a record. `Tea: 4.50`, `Cake: 3.00` are too alike."""
    fields = [field for line in lines if (field := _FIELD.fullmatch(line.removeprefix("- ")))]
    if len(fields) < len(lines):
        return []
    shapes = Counter(re.sub(r"\d[\d.,]*", "0", re.sub(r"^\D+(?=\d)", "a", field[2])) for field in fields)
    if len({field[1] for field in fields}) == len(fields) and 2 * max(shapes.values()) > len(fields):
        return []
    records: list[dict[str, str]] = [{}]
    for field in fields:
        if field[1] in records[-1]:
            records.append({})
        records[-1][field[1]] = field[2]
    return [render_fields(record.items()) for record in records]


def _items(lines: list[str]) -> list[str]:
    items: list[str] = []
    for line in lines:
        if items and re.fullmatch(r"\W*\d[\d.,]*\s?\S{0,3}", line) and len(items[-1]) < MAX_CHARS / 2:
            items[-1] += f" {line}"  # A value alone on its line belongs to the line above.
        else:
            items.append(line.removeprefix("- "))
    return items


def _paragraphs(lines: list[str]) -> list[str]:
    """A line runs on into the next only if it is full, as in wrapped prose."""
    full = max(_WRAPPED_WIDTH, 0.6 * max(map(_width, lines)))
    paragraphs: list[list[str]] = []
    for line in lines:
        before = paragraphs[-1][-1] if paragraphs else ""
        is_next_item = _BULLET.match(line) or (_is_item(before) and _is_item(line))
        ends_a_fact = before.endswith((".", "。")) and re.search(r"\d", before) and re.search(r"\d", line)
        if _width(before) >= full and not is_next_item and not ends_a_fact:
            paragraphs[-1].append(line)
        else:
            paragraphs.append([line])
    return _items([" ".join(paragraph) for paragraph in paragraphs])


def _width(line: str) -> int:
    return len(line) + sum(unicodedata.east_asian_width(character) == "W" for character in line)


def _bounded(passage: str) -> Iterator[str]:
    """A long passage in parts, cut between sentences where it has any."""
    part = ""
    for sentence in _SENTENCE_END.split(passage):
        if len(part) + len(sentence) > MAX_CHARS:
            yield from textwrap.wrap(part, MAX_CHARS)
            part = ""
        part += sentence
    yield from textwrap.wrap(part, MAX_CHARS)
