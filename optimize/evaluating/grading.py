"""From a question to its row: ask the program, then score what it said."""

from __future__ import annotations

import hashlib
import re
from pathlib import PurePosixPath
from typing import Any

import dspy

from ledgermind.metrics.chains import hit_per_step, rollout_deviation
from ledgermind.metrics.faithfulness import faithfulness
from ledgermind.metrics.official import official_score
from ledgermind.metrics.overlap import token_f1
from ledgermind.metrics.replies import chosen_letter, is_abstention
from ledgermind.metrics.scoring import is_correct
from ledgermind.optimize.evaluating.documents import document_row, scored_document
from ledgermind.optimize.jobs.workers import Done
from ledgermind.optimize.runs.folder import TRACES
from ledgermind.optimize.runs.questions import described, digest_of
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.optimize.variants.catalogue import Variant
from ledgermind.program.base.errors import LedgerMindError
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.ledger.events import ToolCalled
from ledgermind.program.ledger.outputs import Retrieved
from ledgermind.program.ledger.trace import Trace, Usage
from ledgermind.program.result import Result


def answered(variant: Variant, example: dspy.Example) -> Done:
    prediction = variant.ask(example)
    if isinstance(prediction, Extraction):
        return _done(
            scored(document_row(example, prediction, variant.version), example, None), prediction.trace
        )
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


def scored(row: ResultRow, example: dspy.Example, trace: Trace | None) -> ResultRow:
    """The row with every figure worked out from what was said. Needs no model."""
    if row.fields:
        return scored_document(row, example)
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
