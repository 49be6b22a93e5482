"""Getting an audited decision for every field: all at once from a capable model, else one by one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import dspy

from ledgermind.program.extraction.schema import Field
from ledgermind.program.extraction.tables import ListedRow, PlacedTable, place_table
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.verdicts import Placement
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.repair.loop import check_and_act
from ledgermind.program.repair.rule import Rule
from ledgermind.program.steps import answering, prompting
from ledgermind.program.steps.answering import View
from ledgermind.program.steps.claiming import make_claim
from ledgermind.program.steps.lifecycle import supervised
from ledgermind.program.steps.run import Run
from ledgermind.program.support.case import evidence_of
from ledgermind.program.support.conclusion import standing_decision
from ledgermind.program.text.question import Question

STAGE = "extract_fields"

_ABOUT_EVIDENCE = {"tool_anomaly", "stale_reference", "conflict", "confidence_drop"}
_MAX_WARNINGS = 10


def about(run: Run, question: Question) -> Run:
    """The document's run, turned to one field, which has a question's own budget of calls and repairs."""
    return replace(run, question=question, model_calls=0, repairs=Counter())


def page_of(run: Run) -> Evidence:
    return evidence_of(entry for entry in run.state.active() if entry.by_instrument)


def ask_one_by_one(run: Run, fields: Sequence[Field], direct_path: Callable[[Run], None]) -> None:
    """A small model cannot list a table, so those are left."""
    run.asked.add(STAGE)
    for own in (about(run, field.question) for field in fields if not field.columns):
        with supervised(own):
            direct_path(own)
            check_and_act(own)


def ask_together(run: Run, fields: Sequence[Field]) -> list[FieldsReply]:
    """Ask for all fields, then from the other view for those still in doubt. Tables are not yet recorded."""
    runs = {field.name: about(run, field.question) for field in fields if not field.columns}
    views: list[View] = ["image", "text"] if run.settings.first_view == "image" else ["text", "image"]
    replies: list[FieldsReply] = []
    wanted, warnings = list(fields), dict[str, str]()
    for view in views[: 1 + run.settings.re_answer]:
        if wanted and (reply := _ask(run, wanted, view, warnings)):
            replies.append(reply)
            for field in wanted:
                if not field.columns:
                    _submit(runs[field.name], reply, warned=field.name in warnings)
            doubts = {field.name: _doubt(run, field, reply) for field in wanted}
            wanted = [field for field in wanted if doubts[field.name] is not None]
            warnings = {name: doubt for name, doubt in doubts.items() if doubt}
    return replies


def best_listing(run: Run, table: Field, replies: Sequence[FieldsReply]) -> PlacedTable | None:
    """The first among equals."""
    listings = [place_table(table, reply.items(table), page_of(run)) for reply in replies]
    return max(listings, key=lambda listing: (listing.tied, -len(listing.problems)), default=None)


@dataclass(frozen=True)
class FieldsReply:
    prediction: dspy.Prediction
    view: View

    def answer(self, name: str) -> dspy.Prediction:
        for reading in self.prediction.readings:
            if _key(reading.name) == _key(name):
                return dspy.Prediction(answer=reading.value, presence=reading.presence, expression="")
        return dspy.Prediction(answer="", presence="unreadable", expression="")

    def items(self, table: Field) -> list[ListedRow]:
        items: list[ListedRow] = []
        for row in self.prediction.rows:
            cells = {_key(cell.column): " ".join(cell.value.split()) for cell in row.cells}
            item = {column.name: cells.get(_key(column.name), "") for column in table.columns}
            if _key(row.table) == _key(table.name) and any(item.values()):
                items.append(item)
        return items


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _ask(run: Run, fields: Sequence[Field], view: View, warnings: Mapping[str, str]) -> FieldsReply | None:
    """None if the cap on calls is reached."""
    text = prompting.page_text(run) if view == "text" else ""
    # Whoever is told that a value was wrong needs the pixels to do better.
    enough = text and run.state.now().legible and not warnings
    with supervised(run):
        prediction = run.ask(
            STAGE,
            images=run.pictures("low" if enough else "high"),
            page_text=text,
            wanted="\n".join(field.describe() for field in fields),
            warnings="\n".join(f"{name}: {warning}" for name, warning in warnings.items()),
        )
        return FieldsReply(prediction, "text" if text else "image")
    return None


def _submit(run: Run, reply: FieldsReply, *, warned: bool) -> None:
    with supervised(run):
        # An answer that follows a warning is no independent look.
        answering.submit(
            run, STAGE, reply.answer(run.question.field or ""), view=None if warned else reply.view
        )
        check_and_act(run, only=_asks_no_question)


def _asks_no_question(rule: Rule) -> bool:
    """The repairs that read a place again or answer from the page. Asking again is done for all at once."""
    mends_evidence = _ABOUT_EVIDENCE.issuperset(rule.triggers) and rule.operator != "switch"
    return mends_evidence or rule.operator == "stop_and_answer"


def _doubt(run: Run, field: Field, reply: FieldsReply) -> str | None:
    """None if asking again is of no use. Empty if nothing is wrong, but a second look could confirm it."""
    if field.columns:
        problems = place_table(field, reply.items(field), page_of(run)).problems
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


def submit_table(run: Run, table: Field, replies: Sequence[FieldsReply]) -> PlacedTable | None:
    """Only the best listing is recorded: the rows of two listings need not correspond."""
    placed = best_listing(run, table, replies)
    if placed is None:
        if run.model.small:
            _submit_no_rows(about(run, table.question))
        return None
    if not placed.items:
        _submit_no_rows(about(run, table.question))
    for row, (item, placements) in enumerate(zip(placed.items, placed.placements, strict=True)):
        for column in table.columns:
            text = item[column.name]
            draft = Claim(
                role="decision",
                text=text,
                stage=STAGE,
                presence="present" if text else "absent",
                placement=placements[column.name],
            )
            make_claim(about(run, table.cell_question(row, column)), draft)
    return placed


def _submit_no_rows(run: Run) -> None:
    nowhere = Placement(standing="not_found")
    make_claim(run, Claim(role="decision", text="", stage=STAGE, presence="unreadable", placement=nowhere))
