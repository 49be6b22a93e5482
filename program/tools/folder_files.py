"""Reads one file of a searched folder into hits."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.decoding import named_errors, read_text
from ledgermind.program.documents.page import turn_box
from ledgermind.program.documents.tables.reading import read_sheets
from ledgermind.program.ledger.outputs import Hit
from ledgermind.program.tools.passages import markdown_passages, plain_passages, table_passages

_SPLITTERS = {".txt": plain_passages, ".md": markdown_passages}
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm")
SUFFIXES = (*_SPLITTERS, *_TABLES, ".pdf")


def read_hits(path: Path, name: str) -> list[Hit]:
    """Every passage of the file that hits call `name`. Raises `InputError` if it cannot be read."""
    suffix = path.suffix.lower()
    if suffix in _TABLES:
        return list(_table_hits(path, name))
    if split := _SPLITTERS.get(suffix):
        return [Hit(text=text, origin=name) for text in split(read_text(path, name))]
    with named_errors(name):
        data = path.read_bytes()
    if hits := list(_pdf_hits(data, name)):
        return hits
    raise InputError(f"{name} has no visible text layer. Pass a scan as a document to ask about.")


def _table_hits(path: Path, name: str) -> Iterator[Hit]:
    for sheet, table in read_sheets(path, name):
        origin, rows = f"{name}#{sheet}" if sheet else name, list(table.body)
        if bad := [row for row in rows if row.problem]:
            others = f" and {len(bad) - 1} more" if bad[1:] else ""
            warn_unsearched(f"{origin}, row {bad[0].line}{others}: {bad[0].problem}.")
        good = [row.cells for row in rows if not row.problem]
        passages = table_passages(table.names, good) if good else table_passages((), [table.names])
        yield from (Hit(text=text, origin=origin) for text in passages)


def warn_unsearched(what: str) -> None:
    """A file's name may hold control codes, which are shown escaped."""
    shown = "".join(character if character.isprintable() else ascii(character)[1:-1] for character in what)
    warnings.warn(f"Not searched: {shown}", stacklevel=1)


def _pdf_hits(data: bytes, name: str) -> Iterator[Hit]:
    """Only text that a reader of the page would see can be evidence."""
    from ledgermind.program.documents.pdf import PdfReader
    from ledgermind.program.documents.pdf_words import painted_words

    reader = PdfReader(data, name)
    for index in range(reader.page_count):
        page = reader.page(index)
        words = [(text, turn_box(box, page.size, turn)) for text, box, turn in painted_words(page)]
        for text in plain_passages(_lay_out(words)):
            yield Hit(text=text, origin=f"{name}#page={index + 1}")


def _lay_out(words: list[tuple[str, Box]]) -> str:
    """Words as plain text, with a tab between columns and a blank line between paragraphs."""
    rows: list[list[tuple[str, Box]]] = []
    for text, box in sorted(words, key=lambda word: word[1].y0 + word[1].y1):
        if not rows or (box.y0 + box.y1) / 2 > rows[-1][0][1].y1:
            rows.append([])
        rows[-1].append((text, box))
    parts = []
    for above, row in zip([None, *rows], rows, strict=False):
        first = row[0][1]
        parts.append("\n\n" if above and first.y0 - above[0][1].y1 > 0.7 * first.height else "\n")
        right = 0
        for text, box in sorted(row, key=lambda word: word[1].x0):
            parts += ["\t" if box.x0 - right > box.height else " ", text]
            right = box.x1
    return "".join(parts)
