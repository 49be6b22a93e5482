"""Getting an audited decision for every field: all at once from a capable model, else one by one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import dspy

from ledgermind.program.extraction.runs import STAGE, about, page_of
from ledgermind.program.extraction.schema import Field
from ledgermind.program.extraction.tables import best_listing, with_picked_headings
from ledgermind.program.grounding.tables.listing import ListedRow, Listing
from ledgermind.program.grounding.tables.placing import place_table
from ledgermind.program.grounding.ties.learned import learned_headings, learned_value, wordings_of
from ledgermind.program.repair import answer_actions
from ledgermind.program.repair.loop import check_and_act
from ledgermind.program.repair.rule import Rule
from ledgermind.program.steps import answering, paging, prompting
from ledgermind.program.steps.answering import View
from ledgermind.program.steps.lifecycle import is_corroborated, supervised
from ledgermind.program.steps.run import Run
from ledgermind.program.support.conclusion import standing_decision
from ledgermind.signatures.extraction import FieldReading

_ABOUT_EVIDENCE = {"tool_anomaly", "stale_reference", "conflict", "confidence_drop"}
_MAX_WARNINGS = 10


def ask_one_by_one(run: Run, fields: Sequence[Field], direct_path: Callable[[Run], None]) -> None:
    """A small model cannot list a table, so those are left."""
    run.asked.add(STAGE)
    for own in (about(run, field.question) for field in fields if not field.columns):
        with supervised(own):
            direct_path(own)
            check_and_act(own)


def ask_together(run: Run, fields: Sequence[Field]) -> list[Listing]:
    """Ask for all fields, then from the other view for those still in doubt. Tables are not yet recorded."""
    runs = {field.name: about(run, field.question) for field in fields if not field.columns}
    fields = [field.labelled(_learned_headings(run, field)) for field in fields]
    views: list[View] = ["image", "text"] if run.settings.first_view == "image" else ["text", "image"]
    listings: list[Listing] = []
    wanted, warnings = list(fields), dict[str, str]()
    for view in views[: 1 + run.settings.re_answer]:
        if wanted and (reply := _ask(run, wanted, view, warnings)):
            listings += [reply.listing(field) for field in wanted if field.columns]
            for field in wanted:
                if not field.columns:
                    _submit(runs[field.name], reply, warned=field.name in warnings)
            doubts = {field.name: _doubt(run, field, reply) for field in wanted}
            wanted = [field for field in wanted if doubts[field.name] is not None]
            warnings = {name: doubt for name, doubt in doubts.items() if doubt}
    _look_further(run, [field for field in fields if not field.columns], runs)
    tables = ((table, best_listing(run, table, listings)) for table in fields if table.columns)
    listings = [with_picked_headings(run, table, placed) for table, placed in tables if placed]
    _pick_labels(run, runs.values())
    return listings


def _learned_headings(run: Run, table: Field) -> dict[str, list[str]]:
    names = (f"{table.name}.{column.name}" for column in table.columns)
    return {name: learned_headings(run.settings.layouts, name, page_of(run)) for name in names}


def _learned_label(run: Run, field: Field) -> dict[str, list[str]]:
    """The model is told only one that holds on this page."""
    places = learned_value(run.settings.layouts, field.question, page_of(run))
    return {field.name: [wordings_of(place.slot)[0] for place in places[:1]]}


def _pick_labels(run: Run, runs: Iterable[Run]) -> None:
    """For the values that only lack a label. These calls count against the document's own cap."""
    for own in (own for own in runs if not is_corroborated(own)):
        if run.model_calls >= run.settings.max_calls:
            return
        own.model_calls = run.model_calls
        with supervised(own):
            check_and_act(own, only=lambda rule: rule.action is answer_actions.pick_label)
        run.model_calls = own.model_calls


def _look_further(run: Run, fields: Sequence[Field], runs: Mapping[str, Run]) -> None:
    """Ask the next best pages of a long document for the fields that have not been found."""

    def not_found() -> list[Field]:
        standing = ((field, standing_decision(run.state, field.question)) for field in fields)
        return [
            field for field, last in standing if last and run.state.audits[last.id].code in paging.NOT_FOUND
        ]

    if not (paging.can_turn(run) and (wanted := not_found())):
        return
    for _ in paging.next_pages(run, " ".join(field.label for field in wanted)):
        if reply := _ask(run, wanted, run.settings.first_view, {}):
            for field in wanted:
                runs[field.name].shown = run.shown
                _submit(runs[field.name], reply, warned=False)
        if not (wanted := not_found()):
            return


@dataclass(frozen=True)
class _Reply:
    prediction: dspy.Prediction
    view: View

    @cached_property
    def _readings(self) -> dict[str, FieldReading]:
        return {_key(reading.name): reading for reading in reversed(self.prediction.readings)}

    def answer(self, name: str) -> dspy.Prediction:
        if reading := self._readings.get(_key(name)):
            return dspy.Prediction(answer=reading.value, presence=reading.presence, expression="")
        return dspy.Prediction(answer="", presence="unreadable", expression="")

    def listing(self, table: Field) -> Listing:
        items: list[ListedRow] = []
        for row in self.prediction.rows:
            cells = {_key(cell.column): " ".join(cell.value.split()) for cell in row.cells}
            item = {column.name: cells.get(_key(column.name), "") for column in table.columns}
            if _key(row.table) == _key(table.name) and any(item.values()):
                items.append(item)
        return table.listing(items)


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _ask(run: Run, fields: Sequence[Field], view: View, warnings: Mapping[str, str]) -> _Reply | None:
    """None if the cap on calls is reached."""
    text = prompting.page_text(run) if view == "text" else ""
    # Whoever is told that a value was wrong needs the pixels to do better.
    enough = text and run.state.now().legible and not warnings
    with supervised(run):
        prediction = run.ask(
            STAGE,
            images=run.pictures("low" if enough else "high"),
            page_text=text,
            wanted="\n".join(field.labelled(_learned_label(run, field)).describe() for field in fields),
            warnings="\n".join(f"{name}: {warning}" for name, warning in warnings.items()),
        )
        return _Reply(prediction, "text" if text else "image")
    return None


def _submit(run: Run, reply: _Reply, *, warned: bool) -> None:
    with supervised(run):
        # An answer that follows a warning is no independent look.
        answering.submit(
            run, STAGE, reply.answer(run.question.field or ""), view=None if warned else reply.view
        )
        if not is_corroborated(run):
            check_and_act(run, only=_asks_no_question)


def _asks_no_question(rule: Rule) -> bool:
    """The repairs that read a place again or answer from the page. Asking again is done for all at once."""
    mends_evidence = _ABOUT_EVIDENCE.issuperset(rule.triggers) and rule.operator != "switch"
    return mends_evidence or rule.operator == "stop_and_answer"


def _doubt(run: Run, field: Field, reply: _Reply) -> str | None:
    """None if asking again is of no use. Empty if nothing is wrong, but a second look could confirm it."""
    if field.columns:
        problems = place_table(reply.listing(field), page_of(run).structure).problems
        return " ".join(problems[:_MAX_WARNINGS]) or None
    decision = standing_decision(run.state, field.question)
    if decision is None:
        return ""
    audit = run.state.audits[decision.id]
    if audit.holds:
        return "" if audit.code == "unlabelled" else None
    if decision.text:
        return f"“{decision.text}” was not accepted. {audit.reason}"
    return None if decision.presence == "absent" and field.optional and not audit.candidates else ""
