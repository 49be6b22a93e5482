"""An extraction folder's three sheets, and the answers that people type into `review.csv`."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from ledgermind.data.cells import as_flag
from ledgermind.data.rows import UNANSWERABLE
from ledgermind.optimize.extracting.document import ExtractedFile
from ledgermind.optimize.extracting.editing import Editor
from ledgermind.optimize.extracting.folder import ExtractionFolder, SpotCheck
from ledgermind.optimize.extracting.kept_sheet import KeptSheet, SheetRow, is_respelled
from ledgermind.optimize.extracting.values import SettledValue, kind_of
from ledgermind.program.base.errors import InputError
from ledgermind.program.text.conventions import Conventions

ACCEPTED, REVIEW, DOCUMENTS = "accepted.csv", "review.csv", "documents.csv"
KEEP = "_keep"
"""The field of the row that asks whether to keep a document."""

# The same in both files, so that the rows of one can be pasted under the other's.
_COLUMNS = (
    *("id", "field", "answer", "guess", "reason", "report", "value", "status", "reason_code"),
    *("support", "confidence", "image", "question", "answer_type"),
)
_ANSWER_TYPES = {"number": "number", "date": "date", "boolean": "yesno"}
_REFUSED = "Your answer was not applied."
_ADVICE = f"Corrections go into the answer column of {REVIEW}, or through `ledgermind review`."


@dataclass
class Tally:
    """What a folder holds, earlier runs included. Each cell of a table counts as a field."""

    documents: Counter[str] = field(default_factory=Counter)
    """How many are `accepted`, `reviewed`, in `review`, `failed`, a `duplicate` or `left_out`."""
    accepted_fields: int = 0
    review_fields: int = 0
    first_error: str | None = None
    spot_check: SpotCheck | None = None


@dataclass
class Answers:
    """What became of those in `review.csv`, by the row's id."""

    taken: set[str] = field(default_factory=set)
    refused: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The answer, and why."""


def write_sheets(folder: ExtractionFolder) -> Tally:
    with folder.editing():
        answers = take_answers(folder)
        accepted: list[SheetRow] = []
        review: list[SheetRow] = []
        for file in folder.files.values():
            for is_accepted, row in _field_rows(file):
                (accepted if is_accepted else review).append(_with_refusal(row, answers))
        kept = answers.taken | (answers.refused.keys() & {str(row["id"]) for row in review})
        KeptSheet(folder.path / ACCEPTED, _COLUMNS).write(accepted, advice=_ADVICE)
        KeptSheet(folder.path / REVIEW, _COLUMNS).write(review, taken=dict.fromkeys(kept, "answer"))
        wide = ("_file", "_status", *(field.name for field in folder.job.fields), "_report", "_duplicate_of")
        documents = [_document_row(file) for file in folder.files.values()]
        KeptSheet(folder.path / DOCUMENTS, wide).write(documents, advice=_ADVICE)
    if answers.refused:
        name, (_, why) = next(iter(answers.refused.items()))
        count = len(answers.refused)
        warnings.warn(f"Answers in {REVIEW} that were not applied: {count}. {name}: {why}", stacklevel=2)
    errors = (file.line["error"] for file in folder.queue.values() if file.status == "failed")
    return Tally(folder.statuses(), len(accepted), len(review), next(errors, None), folder.spot_check())


def take_answers(folder: ExtractionFolder) -> Answers:
    """Record what has been typed into `review.csv` as corrections. Doing so again adds nothing."""
    answers, sheet = Answers(), KeptSheet(folder.path / REVIEW, _COLUMNS)
    if not sheet.path.exists() or (
        sheet.is_as_written() and _REFUSED.encode() not in sheet.path.read_bytes()
    ):
        return answers
    saved = datetime.fromtimestamp(sheet.path.stat().st_mtime, UTC)
    for row in (row for row in sheet.rows() if row.get("answer", "").strip()):
        name, answer = row.get("id", ""), row["answer"].strip()
        with folder.editing():
            try:
                _take(folder, name, answer, row.get("guess", ""), saved)
                answers.taken.add(name)
            except InputError as error:
                answers.refused[name] = (answer, str(error))
    return answers


def _take(folder: ExtractionFolder, row_id: str, answer: str, guess: str, saved: datetime) -> None:
    document, _, name = row_id.partition(":")
    file = folder.file(document)
    # A spreadsheet respells what is typed in its own notation, so the document's says nothing about it.
    editor = Editor(folder.log, file, Conventions(), "sheet")
    # A sheet that is still open is saved again with its old answers, which must not undo later corrections.
    earlier = [correction for correction in folder.log.history(file.digest) if correction.source == "sheet"]
    if name == KEEP:
        keep = bool(as_flag(answer, "The answer"))
        if keep not in [correction.keep for correction in earlier]:
            editor.keep(keep)
        return
    text = None if answer.casefold() == UNANSWERABLE else answer
    if name in file.contents.rows:
        if not as_flag(answer, "The answer"):
            raise InputError("Rows are added and removed with `ledgermind review`.")
        text = None
    if any((change.field, change.text) == (name, text) for c in earlier for change in c.changes):
        return
    later = (c for c in file.corrections if c.source == "page" and c.at > saved)
    if any(change.field == name for correction in later for change in correction.changes):
        raise InputError("It was corrected on the review page after this sheet was saved.")
    value = editor.value(name)
    is_cell = file.contents.field_of(name).name != name
    if is_cell and not value.by_person and not is_respelled(value.offered or "", guess):
        raise InputError("The table has changed since this sheet was written. Answer in the new one.")
    editor.set(editor.change(name, text), {name: value.stamp})


def _field_rows(file: ExtractedFile) -> Iterator[tuple[bool, dict[str, Any]]]:
    """Whether each is accepted, and its row. A table has one only for a doubt that is no cell's."""
    if not file.counts:
        return
    if file.doubt:
        question = "Is this document to be kept?"
        reason = f"{file.doubt} Answer yes to keep it, or no to leave it out."
        code = "duplicate" if file.twin else "file_name"
        said = {"reason": reason, "reason_code": code, "status": "uncertain", "question": question}
        yield False, _row_of(file, KEEP) | said | {"answer_type": "yesno"}
    for value in file.contents:
        if not (value.field.columns and value.accepted):
            yield value.accepted, _row_of(file, value.name) | _cells(value)


def _row_of(file: ExtractedFile, name: str) -> dict[str, Any]:
    return {"id": f"{file.name}:{name}", "field": name, "report": file.line["report"], "image": file.path}


def _cells(value: SettledValue) -> dict[str, Any]:
    said = ("reason", "value", "status", "reason_code", "support", "confidence", "question")
    cells = {name: getattr(value, name) for name in said}
    if value.field.columns:
        cells["reason"] += " Answer yes if no row is missing."
    # A guess that nobody has looked at must never load as a gold answer.
    cells |= {"answer": value.text or UNANSWERABLE} if value.accepted else {"guess": value.offered}
    return cells | {"answer_type": _ANSWER_TYPES.get(kind_of(value.field), "text")}


def _with_refusal(row: dict[str, Any], answers: Answers) -> SheetRow:
    """An answer that was refused stays where it was typed, beside the reason."""
    if row["id"] not in answers.refused or "answer" in row:
        return row
    answer, why = answers.refused[row["id"]]
    return row | {"answer": answer, "reason": f"{_REFUSED} {why}"}


def _document_row(file: ExtractedFile) -> SheetRow:
    row = file.settled(lambda cell: cell.value) if file.counts else {}
    original = file.duplicate_of and file.duplicate_of.path
    return row | {
        "_file": file.path,
        "_status": file.status,
        "_report": file.line["report"],
        "_duplicate_of": original,
    }
