"""From a question to its row: ask the program, then score what it said."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any, overload

import dspy

from ledgermind.data import stream
from ledgermind.data.splits import fingerprint
from ledgermind.metrics.chains import hit_per_step, rollout_deviation
from ledgermind.metrics.faithfulness import faithfulness
from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.metrics.official import official_score
from ledgermind.metrics.overlap import token_f1
from ledgermind.metrics.replies import chosen_letter, is_abstention
from ledgermind.metrics.scoring import is_correct
from ledgermind.optimize.run_records import ResultRow
from ledgermind.optimize.runs import TRACES
from ledgermind.optimize.variants import Variant
from ledgermind.optimize.workers import Done
from ledgermind.program.base.errors import InputError, LedgerMindError
from ledgermind.program.ledger.events import ToolCalled
from ledgermind.program.ledger.outputs import Retrieved
from ledgermind.program.ledger.trace import Trace, Usage
from ledgermind.program.result import Result

_OWN_FIELDS = {"id", "question", "images", "image", "options", "answer", "answers", "answerable"}


class Questions(Sequence[dspy.Example]):
    """Anything that `load` takes or gives, as examples that each have an `id` and a list of `images`."""

    def __init__(self, data: Any) -> None:
        listed = isinstance(data, Sequence) and not isinstance(data, str | bytes)
        if listed and not data:
            raise InputError("The data holds no questions. Check that it is the one you meant.")
        self._examples = data if listed and isinstance(data[0], dspy.Example) else stream(data)

    def __len__(self) -> int:
        return len(self._examples)

    @overload
    def __getitem__(self, index: int) -> dspy.Example: ...
    @overload
    def __getitem__(self, index: slice) -> list[dspy.Example]: ...
    def __getitem__(self, index: int | slice) -> dspy.Example | list[dspy.Example]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        example = self._examples[index]
        if not isinstance(example, dspy.Example) or not isinstance(example.get("question"), str):
            raise InputError(f"Example {index + 1} has no question. Give each dspy.Example one, as text.")
        images = example.get("images", example.get("image"))
        images = [] if images is None else list(images) if isinstance(images, list | tuple) else [images]
        name = example.get("id")
        return example.copy(id=f"row-{index + 1}" if name is None else str(name), images=images)


def answered(variant: Variant, example: dspy.Example) -> Done:
    prediction = variant.ask(example)
    trace = prediction.get("trace") if isinstance(prediction.get("trace"), Trace) else None
    if isinstance(prediction, Result):
        said = prediction.to_dict()
    else:
        # A module of the user's may hand on the trace of a LedgerMind inside it.
        usage = prediction.get("usage") or (trace and trace.usage)
        said = {
            "reply": None if prediction.answer is None else str(prediction.answer),
            "reasoning": str(prediction.get("reasoning") or "") or None,
            "searches": prediction.get("searches") or (),
            "usage": usage if isinstance(usage, Usage) else None,
            "support": "unchecked",
        }
    if trace:
        said |= {"searches": _searches(trace), "version": variant.version}
    row = ResultRow(**described(example), **said, digest=digest_of(example))
    return _done(scored(row, example, trace), trace)


def failed(example: dspy.Example, error: LedgerMindError) -> Done:
    usage = error.trace.usage if error.trace else None
    return _done(ResultRow(**described(example), error=str(error), usage=usage), error.trace)


def described(example: dspy.Example) -> dict[str, Any]:
    """The fields of a row that come from the data."""
    return {
        "id": example.id,
        "question": example.question,
        "images": image_paths(example),
        "options": tuple(map(str, example.get("options") or ())),
        "gold": tuple(accepted_answers(example)),
        "answerable": not is_unanswerable(example),
        "columns": json.loads(json.dumps(columns_of(example), default=str), parse_constant=lambda _: None),
    }


def digest_of(example: dspy.Example) -> str:
    """Of what the program sees, wherever the images are kept."""
    seen = dspy.Example(question=example.question, options=example.get("options"), images=example.images)
    return fingerprint([seen])


def image_paths(example: dspy.Example) -> tuple[str, ...]:
    return tuple(str(Path(i).absolute()) for i in example.images if isinstance(i, str | os.PathLike))


def columns_of(example: dspy.Example) -> dict[str, Any]:
    return {name: value for name, value in example.items() if name not in _OWN_FIELDS}


def scored(row: ResultRow, example: dspy.Example, trace: Trace | None) -> ResultRow:
    """The row with every figure worked out from what was said. Needs no model."""
    said = words_of(row)
    correct = is_correct(example, said)
    scores = {"official": official_score(example, said)}
    if isinstance(chain := example.get("gold_chain"), list | tuple):
        # A knowledge base has a file for each fact, named for the fact's id.
        found = [{*origins, *(PurePosixPath(origin).stem for origin in origins)} for origins in row.searches]
        scores |= {
            "f1": token_f1(example, said),
            "hps": hit_per_step(chain, found),
            "rd": rollout_deviation(chain, found),
        }
    changes: dict[str, Any] = {
        "correct": correct,
        "scores": {name: value for name, value in scores.items() if value is not None},
        "metrics": faithfulness(trace, correct) if trace else {},
    }
    if row.reply is not None or row.support == "unchecked":
        declined = _declines(row, correct)
        changes |= {
            "answer": None if declined else row.reply,
            "support": "abstained" if declined else "unchecked",
        }
    return row.model_copy(update=changes)


def words_of(row: ResultRow) -> str | None:
    """What is scored: a baseline's whole reply, or LedgerMind's answer."""
    return row.answer if row.reply is None else row.reply


def _declines(row: ResultRow, correct: bool | None) -> bool:
    """Words such as "not shown" are an abstention, unless they are the gold answer or one of the options."""
    if correct:
        return not row.answerable
    is_option = bool(row.options) and chosen_letter(row.reply or "", row.options) is not None
    return is_abstention(row.reply) and not is_option


def _searches(trace: Trace) -> list[list[str]]:
    outputs = (call.output for call in trace.of(ToolCalled))
    return [[hit.origin for hit in o.hits if hit.origin] for o in outputs if isinstance(o, Retrieved)]


def _done(row: ResultRow, trace: Trace | None) -> Done:
    if trace is None:
        return Done(row.model_dump(mode="json"))
    path = f"{TRACES}/{_file_name(row.id)}.json"
    return Done(row.model_dump(mode="json") | {"trace": path}, {path: trace.to_json()})


def _file_name(id_: str) -> str:
    """The id, where it is a safe name. Others get a hash, as do capitals: some disks ignore case."""
    safe = re.sub(r"[^a-z0-9_-]+", "_", id_.lower())[:60]
    return safe if safe == id_ else f"{safe}.{hashlib.sha256(ascii(id_).encode()).hexdigest()[:10]}"
