"""Reads one file of a searched folder into hits."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from charset_normalizer import from_bytes

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.page import turn_box
from ledgermind.program.ledger.outputs import Hit
from ledgermind.program.tools.passages import csv_passages, markdown_passages, plain_passages

_SPLITTERS = {".txt": plain_passages, ".md": markdown_passages, ".csv": csv_passages}
SUFFIXES = (*_SPLITTERS, ".pdf")
# Another code page, read as the Western one, shows runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[A-Za-z][¡-¬¯-³¸-¿×÷][A-Za-z]")


def read_hits(path: Path, name: str) -> list[Hit]:
    """Every passage of the file that hits call `name`. Raises `InputError` if it cannot be read."""
    try:
        data = path.read_bytes()
        if split := _SPLITTERS.get(path.suffix.lower()):
            return [Hit(text=text, origin=name) for text in split(_decode(data, name))]
    except OSError as error:
        raise InputError(f"{name} cannot be read ({error.strerror}). Check the file.") from error
    except csv.Error as error:
        raise InputError(f"{name} is not valid CSV ({error}). Export it again.") from error
    if hits := list(_pdf_hits(data, name)):
        return hits
    raise InputError(f"{name} has no visible text layer. Pass a scan as a document to ask about.")


def _decode(data: bytes, name: str) -> str:
    """The two most widespread encodings are tried first: a detector errs on a few lines."""
    if b"\0" not in data:
        with suppress(UnicodeDecodeError):
            return data.decode("utf-8-sig")
        with suppress(UnicodeDecodeError):
            if not _NOT_WESTERN.search(western := data.decode("cp1252")):
                return western
    if (guess := from_bytes(data).best()) is None:
        raise InputError(f"{name} is not text in a known encoding. Save it as UTF-8.")
    return str(guess).removeprefix("\ufeff")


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
