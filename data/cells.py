"""Reading one cell as text, a list or a flag, whether its file has types or not."""

import ast
import json
import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from PIL import Image

from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.tables.json_rows import MAX_DIGITS, parse_json

TRANSLATED_FLAGS = {
    **dict.fromkeys(("wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "prawda", "истина"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar", "fałsz", "ложь"), False),
}
"""What spreadsheets in other languages put in place of TRUE and FALSE."""
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0"), False),
    **TRANSLATED_FLAGS,
}
_NO_LITERAL = (ValueError, SyntaxError, TypeError, RecursionError, MemoryError)
"""Python's parser raises the last two on text that is nested too deeply."""


def is_empty(cell: object) -> bool:
    if isinstance(cell, float):
        return math.isnan(cell)
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, list | tuple) and not cell)


def as_text(cell: object) -> str:
    """The cell as it was typed; empty for a missing value."""
    if isinstance(cell, Decimal) and abs(cell.adjusted()) <= MAX_DIGITS:
        return f"{cell:f}"
    return "" if is_empty(cell) else str(cell).replace("\r\n", "\n").strip()


def as_list(cell: object, separators: str = "") -> list[Any]:
    """A real list, one written as JSON or Python, or text cut at the first of `separators` that it has."""
    if is_empty(cell):
        return []
    if isinstance(cell, list | tuple):
        return list(cell)
    if not isinstance(cell, str):
        return [cell]
    text = cell.strip()
    if text.startswith("[") and text.endswith("]"):
        with suppress(json.JSONDecodeError):
            return list(parse_json(text))
        # Stringified lists of LaTeX are full of escapes that Python warns about.
        with suppress(*_NO_LITERAL), warnings.catch_warnings(action="ignore"):
            return list(ast.literal_eval(text))
    separator = next((mark for mark in separators if mark in text), None)
    return [part.strip() for part in text.split(separator) if part.strip()] if separator else [text]


def as_flag(cell: object, column: str) -> bool | None:
    word = as_text(cell).casefold()
    if word and word not in _FLAGS:
        raise InputError(f"{column} is {word[:40]!r}; write true or false")
    return _FLAGS.get(word)


def as_json(cell: object) -> Any:
    """The cell as a small JSON value: empty and binary cells become None."""
    if isinstance(cell, Mapping):
        return {str(key): as_json(value) for key, value in cell.items()}
    if isinstance(cell, list | tuple):
        return [as_json(value) for value in cell]
    if is_empty(cell) or isinstance(cell, bytes | Image.Image):
        return None
    if isinstance(cell, Decimal):
        return float(cell)
    return cell if isinstance(cell, int | float) else as_text(cell)
