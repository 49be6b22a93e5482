"""Labelled documents as examples, to measure and to tune an extraction on."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, Unpack

import dspy

from ledgermind.data.gold_fields import gold_fields
from ledgermind.data.loading import LoadOptions, stream
from ledgermind.optimize.extracting.folder import ExtractionFolder
from ledgermind.optimize.extracting.job import EXTRACTION, INFO, Job
from ledgermind.optimize.extracting.sheets import take_answers
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.program.base.digests import digest_if_readable
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path
from ledgermind.program.documents.tables.rows import BadRowsError, RowProblem
from ledgermind.program.extraction.declarations import Fields

_OF_A_QUESTION = ("id", "question", "images", "options", "answer", "answers", "answerable", "answer_type")


class LabelledDocuments(list[dspy.Example]):
    """Each has `images` and the gold `fields`. Its `question` and `answer` are those in words."""

    def __init__(self, examples: Sequence[dspy.Example], task: ExtractionTask) -> None:
        super().__init__(examples)
        self.task = task


def task_for(data: Any, fields: Fields | None, rules: Sequence[str] = ()) -> ExtractionTask | None:
    """None if `data` is to be read as questions. An extraction folder brings its own fields and rules."""
    job = EXTRACTION.open(user_path(data) / INFO, Job) if _is_extraction(data) else None
    if fields is not None:
        return ExtractionTask.of(fields, rules, job.pages if job else None)
    if job:
        return ExtractionTask.of(job.fields, rules or job.rules, job.pages)
    if rules:
        raise InputError("Rules are about fields, and none is named. Add --field or --schema.")
    return data.task if isinstance(data, LabelledDocuments) else None


def labelled_documents(data: Any, task: ExtractionTask, **options: Unpack[LoadOptions]) -> LabelledDocuments:
    """From a reviewed extraction folder, or from anything that `load` takes."""
    if isinstance(data, LabelledDocuments) and data.task == task:
        return data
    source = list(_reviewed(ExtractionFolder(data))) if _is_extraction(data) else data
    options["question"] = question = f"Extract: {', '.join(field.name for field in task.fields)}"
    examples, problems = [], []
    for position, example in enumerate(stream(source, **options), 1):
        row = {name: cell for name, cell in example.items() if name not in _OF_A_QUESTION}
        try:
            if not example.images:
                raise InputError("it names no image")
            gold = gold_fields(row, task.fields)
        except InputError as error:
            problems.append(RowProblem(position, f"{example.id}: {error}"))
            continue
        answer = json.dumps(gold, ensure_ascii=False) if gold else None
        examples.append(example.copy(question=question, answer=answer, answers=[], fields=gold))
    name = os.fspath(data) if isinstance(data, str | os.PathLike) else "The data"
    if problems:
        raise BadRowsError(name, problems, "document")
    _check_coverage(name, examples, task)
    return LabelledDocuments(examples, task)


def _is_extraction(data: Any) -> bool:
    if not isinstance(data, str | os.PathLike):
        return False
    return os.path.isfile(user_path(data) / INFO)  # noqa: PTH113 - Path raises on over-long names.


def _reviewed(folder: ExtractionFolder) -> Iterator[dict[str, Any]]:
    """A document that nobody has been through has no gold, or the program would be scored against itself."""
    take_answers(folder)
    if not folder.log:
        raise InputError(f"Nobody has reviewed {folder.path} yet. Run: ledgermind review {folder.path}")
    files = [file for file in folder.files.values() if file.counts and file.status != "failed"]
    present = [file for file in files if digest_if_readable(file.path) == file.digest]
    if not present:
        raise InputError(
            f"The documents of {folder.path} have moved. Extract them again from where they are."
        )
    if gone := len(files) - len(present):
        warnings.warn(f"Left out, as their files have moved or changed: {gone} documents.", stacklevel=2)
    if unseen := sum(not file.corrections for file in present):
        warnings.warn(
            f"Nobody has reviewed {unseen} of the {len(present)} documents, so they count only in the shares "
            "accepted. The rest are mostly the hard ones.",
            stacklevel=2,
        )
    for file in present:
        yield {"id": file.name, "image": file.path, "fields": file.gold() if file.corrections else {}}


def _check_coverage(name: str, examples: Sequence[dspy.Example], task: ExtractionTask) -> None:
    labelled = {field for example in examples for field in example["fields"]}
    if lacking := ", ".join(field.name for field in task.fields if field.name not in labelled):
        message = f"{name} has no gold value for: {lacking}. Give a `fields` object, or a column for each."
        if not labelled:
            raise InputError(message)
        warnings.warn(message, stacklevel=3)
