"""An extraction's results as spreadsheets, which load as labelled data once they are corrected."""

from __future__ import annotations

import json
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from ledgermind.data.rows import UNANSWERABLE
from ledgermind.optimize.jobs.journal import JournalLine
from ledgermind.program.base.digests import digest_of
from ledgermind.program.base.errors import UnusableError
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.documents.tables.writing import write_csv
from ledgermind.program.extraction.schema import Field

ACCEPTED, REVIEW, DOCUMENTS = "accepted.csv", "review.csv", "documents.csv"
_WRITTEN = ".sheets.json"

# The same in both files, so that the rows of one can be pasted under the other's.
_COLUMNS = (
    *("id", "field", "answer", "guess", "reason", "report", "value", "status", "reason_code"),
    *("support", "confidence", "image", "question", "answer_type"),
)
_ANSWER_TYPES = {"number": "number", "money": "number", "date": "date"}

SheetRow = dict[str, Any]


@dataclass
class Tally:
    """What a folder holds, earlier runs included. Each cell of a table counts as a field."""

    documents: Counter[str] = field(default_factory=Counter)
    """How many are `accepted`, in `review` or `failed`."""
    accepted_fields: int = 0
    review_fields: int = 0
    first_error: str | None = None


def write_sheets(folder: Path, fields: Sequence[Field], lines: Iterable[JournalLine]) -> Tally:
    tally = Tally()
    sheets: dict[str, list[SheetRow]] = {ACCEPTED: [], REVIEW: [], DOCUMENTS: []}
    for line in lines:
        status = "failed" if line["error"] else "accepted" if line["accepted"] else "review"
        tally.documents[status] += 1
        tally.first_error = tally.first_error or line["error"]
        results = line.get("fields") or {wanted.name: _failure(wanted, line["error"]) for wanted in fields}
        for wanted, result in _reviewable(fields, results):
            sheets[ACCEPTED if result["accepted"] else REVIEW].append(_field_row(line, wanted, result))
        values = {name: result["value"] for name, result in results.items() if result["accepted"]}
        sheets[DOCUMENTS].append(
            {**values, "_file": line["id"], "_status": status, "_report": line["report"]}
        )
    tally.accepted_fields, tally.review_fields = len(sheets[ACCEPTED]), len(sheets[REVIEW])

    wide = ("_file", "_status", *(wanted.name for wanted in fields), "_report")
    for name, rows in sheets.items():
        _write(folder / name, rows, wide if name == DOCUMENTS else _COLUMNS)
    return tally


def _failure(wanted: Field, error: str) -> SheetRow:
    """The fields of a file that could not be read are still a person's to fill in."""
    return {
        "name": wanted.name,
        "question": wanted.question.text,
        "accepted": False,
        "status": "failed",
        "reason": error,
        "reason_code": "error",
    }


def _reviewable(fields: Sequence[Field], results: dict[str, SheetRow]) -> Iterator[tuple[Field, SheetRow]]:
    """A table gives its cells, and itself only for a doubt that is no cell's."""
    for wanted in fields:
        result = results[wanted.name]
        if result["reason_code"] != "table":
            yield wanted, result
        for row in result.get("rows", ()):
            yield from ((column, row[column.name]) for column in wanted.columns)


def _field_row(line: JournalLine, wanted: Field, result: SheetRow) -> SheetRow:
    row = {name: result.get(name) for name in _COLUMNS}
    # A guess that nobody has looked at must never load as a gold answer.
    if result["accepted"]:
        row |= {"answer": result["text"] or UNANSWERABLE, "guess": None}
    else:
        row |= {"guess": result.get("text") or result.get("guess")}
    kind = "yesno" if wanted.type == "boolean" else _ANSWER_TYPES.get(wanted.value_type, "text")
    return row | {
        "id": f"{line['name']}:{result['name']}",
        "field": result["name"],
        "report": line["report"],
        "image": line["id"],
        "answer_type": kind,
    }


def _write(path: Path, rows: Sequence[SheetRow], columns: Sequence[str]) -> None:
    """A sheet that someone has edited stays if there is nothing new, and is otherwise kept beside it."""
    record, written = path.with_name(_WRITTEN), {}
    with suppress(OSError, ValueError):
        written = dict(json.loads(record.read_bytes()))
    draft = write_csv(path.with_name(f".{path.name}.new"), map(_encodable, rows), columns)
    digest = digest_of(draft)
    try:
        is_edited = path.exists() and digest_of(path) not in (digest, written.get(path.name))
        if is_edited and digest == written.get(path.name):
            return
        if is_edited:
            names = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
            warnings.warn(f"{path} had been edited. Your version is now {kept.name}.", stacklevel=2)
        draft.replace(path)
    except OSError as error:
        raise UnusableError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open, and run the same command again."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
    write_atomically(record, json.dumps(written | {path.name: digest}))


def _encodable(row: SheetRow) -> SheetRow:
    """A file's name may hold bytes that are not text."""
    return {
        name: cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell
        for name, cell in row.items()
    }
