"""The kinds of value that a text can hold, and that a question can ask for."""

from __future__ import annotations

from typing import Literal

ValueType = Literal["text", "name", "number", "money", "date", "time", "email", "url", "phone", "identifier"]

TokenKind = Literal["word", "number", "date", "time", "email", "url", "phone", "identifier"]
KINDS_OF_TYPE: dict[ValueType, tuple[TokenKind, ...]] = {
    "number": ("number",),
    "money": ("number",),
    "date": ("date",),
    "time": ("time",),
    "email": ("email",),
    "url": ("url",),
    "phone": ("phone", "number", "identifier"),
    "identifier": ("identifier", "number", "phone"),
}
