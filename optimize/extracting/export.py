"""An extraction folder as one file for other systems, with corrections applied and doubts marked."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ledgermind.optimize.extracting.corrections import CORRECTIONS
from ledgermind.optimize.extracting.document import ExtractedFile
from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.optimize.extracting.sheets import (
    ACCEPTED,
    DOCUMENTS,
    KEEP,
    REVIEW,
    take_answers,
    write_sheets,
)
from ledgermind.optimize.extracting.values import SettledValue
from ledgermind.optimize.extracting.workbook import ExportSheet, sheet_titles, write_workbook
from ledgermind.optimize.runs.folder import RESULTS
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path, write_atomically
from ledgermind.program.documents.tables.writing import write_csv

_OWN_FILES = (ACCEPTED, REVIEW, DOCUMENTS, RESULTS, CORRECTIONS)
_MARKS = ("_review", "_by_person")


def export(folder: ExtractionFolder, out: str | os.PathLike[str]) -> list[Path]:
    """Write `.xlsx`, `.csv` or `.jsonl`. Returns the files: in CSV, each table has its own."""
    path = user_path(out)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"Cannot export to {path}. End its name in one of: {', '.join(_WRITERS)}.")
    if path.resolve() in [(folder.path / name).resolve() for name in _OWN_FILES]:
        raise InputError(f"{path} is one of the extraction's own files. Give another name.")
    answers = take_answers(folder)
    if answers.taken or answers.refused:
        write_sheets(folder)
    return _WRITERS[path.suffix.lower()](folder, path)


def _xlsx(folder: ExtractionFolder, path: Path) -> list[Path]:
    return [write_workbook(path, list(_sheets(folder)))]


def _csv(folder: ExtractionFolder, path: Path) -> list[Path]:
    sheets = list(_sheets(folder))
    paths = [path, *(path.with_stem(f"{path.stem}-{title}") for title in sheet_titles(sheets)[1:])]
    return [
        write_csv(
            file, ({name: _plain(cell) for name, cell in row.items()} for row in sheet.rows), sheet.columns
        )
        for file, sheet in zip(paths, sheets, strict=True)
    ]


def _jsonl(folder: ExtractionFolder, path: Path) -> list[Path]:
    lines = (json.dumps(_record(file), ensure_ascii=False) + "\n" for file in folder.files.values())
    return [write_atomically(path, "".join(lines).encode(errors="backslashreplace"))]


_WRITERS: dict[str, Callable[[ExtractionFolder, Path], list[Path]]] = {
    ".xlsx": _xlsx,
    ".csv": _csv,
    ".jsonl": _jsonl,
}


def _record(file: ExtractedFile) -> dict[str, Any]:
    values = list(file.contents) if file.counts else []
    fields: dict[str, object] = {}
    names = {value.name: value.name for value in values}
    for field in file.job.fields if file.counts else ():
        rows = file.contents.table(field) if field.columns else []
        table = [{column: cell.value for column, cell in row.items()} for row in rows]
        fields[field.name] = table if field.columns else file.contents.values[field.name].value
        # Rows are counted as they are listed here, whatever was added or removed.
        names |= {
            c.name: f"{field.name}[{n}].{name}" for n, row in enumerate(rows) for name, c in row.items()
        }
    doubts = {names[value.name]: value.reason for value in values if not value.accepted}
    return {
        "file": file.path,
        "status": file.status,
        "duplicate_of": file.duplicate_of and file.duplicate_of.path,
        "fields": fields,
        "review": doubts | ({KEEP: file.doubt} if file.doubt else {}),
        "by_person": [names[value.name] for value in values if value.by_person],
    }


def _sheets(folder: ExtractionFolder) -> Iterator[ExportSheet]:
    """A duplicate has a row but no values, so that no sum counts it twice."""
    fields, files = folder.job.fields, folder.files.values()
    single = [field.name for field in fields if not field.columns]
    columns = ("_file", "_status", *single, *_MARKS, "_duplicate_of")
    yield ExportSheet("documents", columns, map(_document_row, files))
    for table in (field for field in fields if field.columns):
        rows = [
            {"_file": file.file, "_status": file.status, "_row": number, **row, **_marks(row.items())}
            for file in files
            if file.counts
            for number, row in enumerate(file.contents.table(table), 1)
        ]
        names = (column.name for column in table.columns)
        yield ExportSheet(table.name, ("_file", "_status", "_row", *names, *_MARKS), rows)


def _document_row(file: ExtractedFile) -> Mapping[str, object]:
    row: dict[str, object] = {"_file": file.file, "_status": file.status}
    row["_duplicate_of"] = file.duplicate_of and file.duplicate_of.file
    if not file.counts:
        return row
    contents = file.contents
    single = {field.name: contents.values[field.name] for field in file.job.fields if not field.columns}
    return {**single, **row, **_marks((contents.field_of(value.name).name, value) for value in contents)}


def _marks(values: Iterable[tuple[str, SettledValue]]) -> dict[str, str]:
    named = list(values)
    return {
        "_review": ", ".join(dict.fromkeys(name for name, value in named if not value.accepted)),
        "_by_person": ", ".join(dict.fromkeys(name for name, value in named if value.by_person)),
    }


def _plain(cell: object) -> object:
    plain = cell.value if isinstance(cell, SettledValue) else cell
    return plain.encode(errors="backslashreplace").decode() if isinstance(plain, str) else plain
