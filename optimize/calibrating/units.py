"""A scored run as the things that a cut-off accepts or holds back: answers, fields or documents."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import ResultRow
from ledgermind.program.base.errors import InputError
from ledgermind.program.ledger.events import Concluded
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.support.confidence import HOLDING, Features, features_of, fitted

By = Literal["answer", "field", "document"]


@dataclass(frozen=True)
class ScoredValue:
    """An answer, a field's value or a cell's."""

    confidence: float
    """As the run gave it."""
    features: Features | None
    """None without a trace."""
    right: bool | None
    """None for a cell, as only its table is labelled."""


@dataclass(frozen=True)
class Unit:
    values: tuple[ScoredValue, ...]
    """Its confidence is the lowest of theirs."""
    right: bool
    images: tuple[str, ...]
    """Their digests."""
    blocked: bool = False
    """Whether something other than the cut-off holds it back."""

    @property
    def is_acceptable(self) -> bool:
        return bool(self.values) and not self.blocked

    def confidence(self, weights: Mapping[str, float]) -> float:
        return min(fitted(weights, v.features or {}) if weights else v.confidence for v in self.values)


def labelled_units(folder: RunFolder, by: By) -> list[Unit]:
    parts: dict[object, list[Unit | None]] = defaultdict(list)
    for row in folder.rows():
        _check(folder, row, by)
        trace = None if row.error else folder.trace(row)
        if not folder.info.extraction:
            parts[row.images if by == "document" else row.id].append(_of_answer(row, trace))
        elif trace:
            for name, unit in _of_fields(row, trace):
                parts[row.id if by == "document" else (row.id, name)].append(unit)
    units = [_joined(list(filter(None, found))) for found in parts.values() if None not in found]
    if not units:
        needs = "gold `fields`" if folder.info.extraction else "an `answer` column"
        raise InputError(
            f"{folder.path} has no {by} that was run and has gold answers throughout. "
            f"Run `ledgermind eval` on data with {needs}."
        )
    # A field that is accepted as absent is so at any cut-off.
    return [unit for unit in units if unit.values or unit.blocked or by != "field"]


def _check(folder: RunFolder, row: ResultRow, by: By) -> None:
    if row.support == "unchecked":
        raise InputError(f"{folder.path} is a baseline's run, with no confidences. Use one of LedgerMind.")
    if by == "document" and not row.images and not folder.info.extraction:
        raise InputError(f"The result {row.id} names no image file, so no document. Calibrate by answer.")


def _joined(units: Sequence[Unit]) -> Unit:
    return Unit(
        values=tuple(value for unit in units for value in unit.values),
        right=all(unit.right for unit in units),
        images=tuple({image: None for unit in units for image in unit.images}),
        blocked=any(unit.blocked for unit in units),
    )


def _of_answer(row: ResultRow, trace: Trace | None) -> Unit | None:
    """None without gold. What was found to be absent holds no document back."""
    if row.correct is None:
        return None
    unit = Unit((), row.correct, _images(row, trace))
    if row.support not in HOLDING or row.confidence is None:
        return replace(unit, blocked=row.answer is not None or row.reason_code != "absent")
    told = trace.outcome if trace else None
    features = features_of(trace.state, trace.state.question, told) if trace and told else None
    return replace(unit, values=(ScoredValue(row.confidence, features, row.correct),))


def _of_fields(row: ResultRow, trace: Trace) -> Iterator[tuple[str, Unit | None]]:
    """A table is one field, which needs every cell accepted."""
    concluded = {event.question.field: event for event in trace.of(Concluded) if event.question}
    labels, images = {score.field: score.right for score in row.field_scores}, _images(row, trace)
    for name, result in row.fields.items():
        if (right := labels[name]) is None:
            yield name, None
            continue
        is_table = "rows" in result
        own = [event for key, event in concluded.items() if key == name or str(key).startswith(f"{name}[")]
        values = tuple(
            ScoredValue(
                event.outcome.confidence,
                features_of(trace.state, event.question, event.outcome),
                None if is_table else right,
            )
            for event in own
            if event.question and event.outcome.support in HOLDING
        )
        blocked = not result["accepted"] and (is_table or not values or _is_doubted(result, own[0]))
        yield name, Unit(values, right, images, blocked)


def _is_doubted(result: Mapping[str, Any], concluded: Concluded) -> bool:
    """By its type, a limit or a rule, each of which puts its own reason in place of the judge's."""
    return bool(result["reason_code"] != concluded.outcome.reason_code)


def _images(row: ResultRow, trace: Trace | None) -> tuple[str, ...]:
    return tuple({page.digest: None for page in trace.state.pages.values()}) if trace else row.images
