"""A folder and a document as the page's script gets them."""

from __future__ import annotations

from bisect import bisect_left
from pathlib import PurePath
from typing import Any, Literal

from pydantic import BaseModel

from ledgermind.optimize.extracting.contents import CorrectedDocument
from ledgermind.optimize.extracting.document import ExtractedFile
from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.optimize.extracting.original import Original
from ledgermind.optimize.extracting.values import SettledValue, kind_of
from ledgermind.program.extraction.schema import Field

Json = dict[str, Any]

_BEFORE, _AFTER = 10, 40
"""How much of the list is sent around the open document. All of it would grow with the folder."""


class QueueFilter(BaseModel):
    """Which documents the person is going through."""

    view: Literal["queue", "all"] = "queue"
    search: str = ""

    def files(self, folder: ExtractionFolder) -> list[ExtractedFile]:
        files = (folder.queue if self.view == "queue" else folder.files).values()
        words = self.search.casefold()
        return [file for file in files if words in file.path.casefold()] if words else list(files)

    def place(self, folder: ExtractionFolder, files: list[ExtractedFile], file: ExtractedFile) -> int:
        """Where `file` stands among `files`, or would."""
        order = folder.rank if self.view == "queue" else folder.position
        return bisect_left(files, order(file), key=order)

    def beside(self, folder: ExtractionFolder, file: ExtractedFile | None, step: int) -> ExtractedFile | None:
        """The next or the previous one, going round. With no `file`, the first."""
        files = self.files(folder)
        if not files:
            return None
        place = self.place(folder, files, file) if file else 0
        is_listed = place < len(files) and files[place] is file
        return files[(place - 1 if step < 0 else place + is_listed) % len(files)]


def overview(folder: ExtractionFolder, listing: QueueFilter, file: ExtractedFile | None) -> Json:
    files = listing.files(folder)
    start = max(listing.place(folder, files, file) - _BEFORE, 0) if file else 0
    window = files[start : start + _BEFORE + _AFTER]
    spot_check = folder.spot_check()
    return {
        "folder": folder.path.resolve().name,
        "waiting": len(folder.queue),
        "total": len(folder.files),
        "sample": str(spot_check) if spot_check.error.n or spot_check.waiting else None,
        "before": start,
        "after": len(files) - start - len(window),
        "listed": [_heading(listed) for listed in window],
    }


def document(file: ExtractedFile) -> Json:
    """Fields in doubt come first, in an order that stays while they are corrected."""
    contents, results = file.contents, file.line.get("fields", {})
    fields = sorted(file.job.fields, key=lambda field: bool(results and results[field.name]["accepted"]))
    original = file.duplicate_of
    return _heading(file) | {
        "path": file.file,
        "doubt": file.doubt,
        "is_copy": bool(file.copy_of),
        "counts": file.counts,
        "duplicate_of": original and _heading(original),
        "last": file.corrections[-1].id if file.corrections else None,
        "broken": [check.message for check in contents.rule_checks() if not check.holds][:5],
        "fields": [_field(contents, field) for field in fields],
    }


def pages(original: Original) -> Json:
    return {
        "notice": original.notice,
        "pages": [
            {
                "number": page.number,
                "size": page.size,
                "has_picture": page.picture is not None,
                "words": [{"text": word.text, "box": word.box} for word in page.words],
            }
            for page in original.pages.values()
        ],
    }


def _heading(file: ExtractedFile) -> Json:
    status = file.status
    return {
        "name": file.name,
        "title": PurePath(file.file).name,
        "status": "sample" if file.waiting and status in ("accepted", "reviewed") else status,
        "waiting": file.waiting,
    }


def _field(contents: CorrectedDocument, field: Field) -> Json:
    own = _value(contents.values[field.name])
    if not field.columns:
        return own
    numbers = contents.rows[field.name]
    rows = [{"number": n, "cells": [*map(_value, contents.row(field, n).values())]} for n in numbers]
    return own | {"rows": rows}


def _value(value: SettledValue) -> Json:
    return {
        "name": value.name,
        "label": value.field.label,
        "kind": kind_of(value.field),
        "choices": ["yes", "no"] if value.field.type == "boolean" else value.field.choices,
        "text": value.offered,
        "absent": value.seems_absent,
        "accepted": value.accepted,
        "by_person": value.by_person,
        "reason": value.reason,
        "places": [place.model_dump() for place in value.places],
        "stamp": value.stamp,
    }
