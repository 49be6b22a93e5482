"""What only all the fields together can show: rules, the model's validators, a stack of documents."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from pydantic import BaseModel

from ledgermind.program.extraction.results import FieldCode, FieldResult
from ledgermind.program.extraction.rules import FieldRule, RuleTrial
from ledgermind.program.extraction.runs import page_of
from ledgermind.program.extraction.user_model import objections
from ledgermind.program.ledger.outputs import Calculation, RuleApplied
from ledgermind.program.steps.run import Run
from ledgermind.program.support.equations import UNTIED, forced_by

Results = dict[str, FieldResult]
_Doubts = Iterator[tuple[str, FieldCode, str]]
"""Each for the field, table or cell of that name, and all within it."""

_MOST_NAMED = 8


def confirm_by_rules(
    run: Run, rules: Sequence[FieldRule], judge: Callable[[], Results], decisions: Mapping[str, str]
) -> Results:
    """What one rule confirms may let another confirm more. `judge` keeps `decisions` up to date, by name."""
    while True:
        results = judge()
        for rule in rules:
            if [trial for trial in rule.trials(results) if _confirm(run, rule, trial, decisions)]:
                break
        else:
            return results


def _confirm(run: Run, rule: FieldRule, trial: RuleTrial, decisions: Mapping[str, str]) -> bool:
    is_open = any(part.reason_code in UNTIED for part in trial.operands)
    if not (trial.holds and is_open and all(part.name in decisions for part in trial.operands)):
        return False
    operands = {text: tuple(decisions[part.name] for part in parts) for text, parts in trial.groups.items()}
    applied, state = RuleApplied(rule=rule.text, operands=operands), run.ledger.state
    forced = forced_by(applied, state, page_of(run))
    if not forced:
        return False
    [entry] = run.ledger.record("rule", applied)
    drafts = (
        claim.model_copy(update={"id": "", "stage": "exact_rule", "rule": entry.id}) for claim in forced
    )
    return "corroborated" in [state.audits[run.ledger.claim(draft).id].support for draft in drafts]


def doubts_of(
    run: Run, results: Results, rules: Sequence[FieldRule], model: type[BaseModel] | None
) -> dict[str, tuple[FieldCode, str]]:
    """What any of them speaks against, by name."""
    doubts: dict[str, tuple[FieldCode, str]] = {}
    for name, code, reason in (*_stack(run), *_broken_rules(run, rules, results), *_refusals(model, results)):
        doubts.setdefault(name, (code, reason))
    return doubts


def with_doubts(results: Results, doubts: Mapping[str, tuple[FieldCode, str]]) -> list[FieldResult]:
    """Send those to review, and a table along with any of its cells."""
    return [_judged(result, doubts) for result in results.values()]


def _stack(run: Run) -> _Doubts:
    numbers = page_of(run).structure.invoice_numbers
    if len(numbers) > 1:
        starts = ", ".join(f"{n.text} on page {n.printed().page}" for n in numbers[:_MOST_NAMED])
        reason = f"These pages hold several invoices: {starts}. Extract each by its own pages."
        yield "", "several_documents", reason


def _broken_rules(run: Run, rules: Sequence[FieldRule], results: Results) -> _Doubts:
    for rule in rules:
        for trial in rule.trials(results):
            _record(run, trial)
            if not trial.holds:
                values = [f"{part.name} is {part.text or 'absent'}" for part in trial.operands]
                values[_MOST_NAMED:-1] = ["…"] if len(values) > _MOST_NAMED + 1 else []
                verdict = "cannot be computed" if trial.holds is None else "is broken"
                reason = f"The rule “{rule.text}” {verdict}: {', '.join(values)}."
                yield from ((part.name, "broken_rule", reason) for part in trial.operands)


def _refusals(model: type[BaseModel] | None, results: Results) -> _Doubts:
    if model is not None:
        for name, reason in objections(model, {name: result.value for name, result in results.items()}):
            yield name, "invalid", reason


def _judged(result: FieldResult, doubts: Mapping[str, tuple[FieldCode, str]]) -> FieldResult:
    rows = tuple({column: _judged(cell, doubts) for column, cell in row.items()} for row in result.rows)
    result = replace(result, rows=rows)
    name = result.name
    within = ["", *(name[:end] for end, mark in enumerate(name) if mark == "."), name]
    if doubt := next(filter(None, map(doubts.get, within)), None):
        return result.doubted(*doubt)
    doubtful = [cell.name for cell in result.cells if not cell.accepted]
    if doubtful and result.accepted:
        return result.doubted("table", f"{len(doubtful)} of its cells need review, {doubtful[0]} first.")
    return result


def _record(run: Run, trial: RuleTrial) -> None:
    if trial.holds is not None:
        entries = {
            cited.id: run.state.entries[cited.id] for part in trial.operands for cited in part.evidence
        }
        calculation = Calculation(
            expression=trial.expression,
            value=str(trial.holds).lower(),
            operands=tuple(entries),
            confidence=min((entry.confidence for entry in entries.values()), default=1.0),
        )
        run.ledger.record("calculator", calculation)
