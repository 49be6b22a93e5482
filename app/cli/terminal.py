"""Printing. Results go to standard output, progress and errors to standard error."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ledgermind.program.structure.passages import PrintedLabel

# Control codes, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: object) -> str:
    """Text from an image, a file name or a model, made unable to drive the terminal."""
    return _UNSAFE.sub("\ufffd", str(text))


def show(text: str = "") -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(plain(text).encode(encoding, errors="replace").decode(encoding))


def show_json(value: object, indent: int | None = 2) -> None:
    print(json.dumps(value, indent=indent), flush=True)


def note(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def complain(message: str) -> None:
    note(f"ledgermind: {message.strip()}")


def place(origin: str | None, page: int | None, box: Sequence[int] | None) -> str:
    """Where a piece of evidence is: `receipt.png, page 1, box [40, 310, 420, 338]`."""
    parts = (origin, page and f"page {page}", box and f"box {list(box)}")
    return ", ".join(str(part) for part in parts if part)


def labelled(labels: Sequence[PrintedLabel]) -> str:
    return f"  under “{', '.join(label.text for label in labels)}”" if labels else ""
