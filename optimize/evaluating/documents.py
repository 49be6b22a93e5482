"""From a labelled document to its row: extract, then score each value."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import dspy

from ledgermind.metrics.extraction import score_fields
from ledgermind.optimize.runs.questions import described, digest_of
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.ledger.claims import RANK

_KEPT = ("value", "text", "guess", "accepted", "reason_code")


def document_row(example: dspy.Example, extraction: Extraction, version: str) -> ResultRow:
    """A document that is accepted whole is answered, and one that goes to review is an abstention."""
    results = extraction.to_dict()["fields"]
    values = json.dumps({name: result["value"] for name, result in results.items()}, ensure_ascii=False)
    found = [field for field in extraction.values() if field.status == "found"]
    if extraction.accepted:
        said: dict[str, Any] = {
            "answer": values,
            "support": min((field.support for field in found), key=RANK.__getitem__, default="observed"),
            "confidence": min((field.confidence for field in found), default=1.0),
        }
    else:
        name, reason = next(iter(extraction.review.items()))
        said = {"guess": values, "support": "abstained", "confidence": 0.0, "reason": f"{name}: {reason}"}
    return ResultRow(
        **described(example),
        **said,
        fields={name: _brief(result) for name, result in results.items()},
        usage=extraction.usage,
        digest=digest_of(example),
        version=version,
    )


def scored_document(row: ResultRow, example: dspy.Example) -> ResultRow:
    scores = score_fields(row.fields, example["fields"])
    verdicts = [score.right for score in scores if score.right is not None]
    return row.model_copy(
        update={
            "field_scores": tuple(score._replace(said=None, gold=None) for score in scores),
            "correct": (row.answer is not None and all(verdicts)) if verdicts else None,
        }
    )


def _brief(result: Mapping[str, Any]) -> dict[str, Any]:
    """What scoring it again needs. The rest is in the trace."""
    rows = [{column: _brief(cell) for column, cell in row.items()} for row in result["rows"]]
    brief = {name: result[name] for name in _KEPT}
    return brief | {"value": [], "rows": rows} if isinstance(result["value"], list) else brief
