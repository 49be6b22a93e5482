"""A hard set from run folders: the questions that the models of many vendors fail, as a data file."""

from __future__ import annotations

import json
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ledgermind.data.hard_set import HardQuestion, RunOutcomes, mine_hard_set
from ledgermind.optimize.comparing.pairing import QuestionKey, has_its_images, question_key
from ledgermind.optimize.runs.folder import RESULTS, RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import write_atomically


def vendor_of(model: str) -> str:
    """The model's family, such as `qwen` for `ollama/qwen3-vl`. The provider says only who serves it."""
    name = model.rstrip("/").rpartition("/")[2].casefold()
    return family[0] if (family := re.match(r"[a-z]+", name)) else name


def mine(
    *run_dirs: RunFolder | str | os.PathLike[str],
    out: str | os.PathLike[str],
    size: int = 200,
    vendors: Mapping[str, str] | None = None,
    quotas: Mapping[str, int] | None = None,
    caps: Mapping[str, int] | None = None,
    seed: int = 0,
) -> list[HardQuestion]:
    """Write up to `size` of the hardest questions to the JSONL file `out`, hardest first, and return them.

    The runs may be on several data sets. A question needs a scored result from every vendor.

    Args:
        vendors: By model, for those that `vendor_of` would group wrongly.
        quotas: How many to take from each source: the data's `source` column, else the data's name.
        caps: By column, the most that may share one value, as in `{"task": 20}`.
        seed: Decides between questions that are equally hard.
    """
    if Path(out).suffix.lower() != ".jsonl" or Path(out).name == RESULTS:
        raise InputError(f"Cannot write a hard set as {Path(out).name}. Give a name like hard.jsonl.")
    if not run_dirs or size < 1:
        raise InputError(
            "Mining needs runs and a size of 1 or more. Give folders written by `ledgermind eval`."
        )
    folders = [RunFolder.open(run) for run in run_dirs]
    for folder in folders:
        folder.require_questions("mine")
    _refuse_unknown("model", vendors, {folder.info.model for folder in folders})
    questions, outcomes = _read(folders, vendors or {})
    _refuse_unknown("source", quotas, {str(row.columns["source"]) for row in questions.values()})
    labels = ({**row.columns, "id": name} for name, row in questions.items())
    chosen = mine_hard_set(outcomes, size, questions=labels, quotas=quotas, caps=caps, seed=seed)
    if not chosen:
        raise InputError(
            "No question qualifies: it needs a gold answer, a result from every vendor, and a run that got "
            "it wrong. Give runs on the same labelled data."
        )
    if lost := [hard.id for hard in chosen if not has_its_images(questions[hard.id])]:
        warnings.warn(
            f"The images of {len(lost)} questions, such as {lost[0][:60]!r}, have changed or gone since the "
            f"run, or were never files. Correct their paths in {out}.",
            stacklevel=2,
        )
    lines = (
        json.dumps(_fields(questions[hard.id]) | hard._asdict(), ensure_ascii=False) + "\n" for hard in chosen
    )
    write_atomically(out, "".join(lines).encode(errors="backslashreplace"))
    return chosen


def _read(
    folders: Sequence[RunFolder], vendors: Mapping[str, str]
) -> tuple[dict[str, ResultRow], list[RunOutcomes]]:
    ids: dict[QuestionKey, str] = {}
    questions: dict[str, ResultRow] = {}
    outcomes = []
    for folder in folders:
        correct = {}
        for row in folder.rows():
            if (key := question_key(row)) not in ids:
                name = row.id
                while name in questions:  # Another data set's question has this id.
                    name += "+"
                columns = row.columns | {"source": row.columns.get("source") or folder.info.data}
                ids[key], questions[name] = name, row.model_copy(update={"columns": columns, "evidence": ()})
            correct[ids[key]] = row.correct
        model = folder.info.model
        outcomes.append(RunOutcomes(vendors.get(model) or vendor_of(model), correct))
    return questions, outcomes


def _fields(row: ResultRow) -> dict[str, Any]:
    """As a line of a data file, with the question first for those who read it."""
    return {"id": row.id, "question": row.question, **row.example().toDict()}


def _refuse_unknown(kind: str, given: Mapping[str, object] | None, known: set[str]) -> None:
    if unknown := sorted(set(given or ()) - known):
        raise InputError(
            f"No run has the {kind} {unknown[0]!r}. Choose from: {', '.join(sorted(known)[:30])}."
        )
