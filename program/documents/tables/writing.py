"""Writing CSV that is safe to open in a spreadsheet."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path

from ledgermind.program.base.storage import write_atomically

_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9][0-9.,]*")


def write_csv(
    path: str | os.PathLike[str], rows: Iterable[Mapping[str, object]], columns: Sequence[str] | None = None
) -> Path:
    """Write rows that a spreadsheet shows as they are, and that `read_table` reads back unchanged.

    A cell that would run as a formula gets a leading apostrophe. Lists and dicts are written as JSON.
    """
    rows = list(rows)
    names = list(columns or dict.fromkeys(chain.from_iterable(rows)))
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerow(map(_escaped, names))
    writer.writerows([_escaped(row.get(name)) for name in names] for row in rows)
    # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
    return write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _escaped(value: object) -> str:
    if isinstance(value, list | tuple | dict | bool):
        return json.dumps(value, ensure_ascii=False, default=str)
    text = "" if value is None else str(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unescaped(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
