"""One document, from its files to its fields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.accepting import Acceptance
from ledgermind.program.extraction.asking import ask_one_by_one, ask_together
from ledgermind.program.extraction.declarations import Fields, model_in, read_fields
from ledgermind.program.extraction.results import Extraction, reasons_for_review
from ledgermind.program.extraction.rules import read_rules
from ledgermind.program.extraction.runs import STAGE, about
from ledgermind.program.extraction.schema import Field
from ledgermind.program.extraction.tables import best_listing, submit_table
from ledgermind.program.extraction.vetting import Results, confirm_by_rules, doubts_of, with_doubts
from ledgermind.program.grounding.tables.listing import Listing
from ledgermind.program.ledger.events import Routed, Triaged
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.repair.loop import check_and_act
from ledgermind.program.steps import looking, witnessing
from ledgermind.program.steps.cascading import hand_over
from ledgermind.program.steps.lifecycle import Program, finish, start, supervised
from ledgermind.program.steps.run import Run
from ledgermind.program.text.question import Question
from ledgermind.program.tools.contents import Contents


def extract_document(
    program: Program, images: Any, declared: Fields, rule_texts: Sequence[str], pages: str | None
) -> Extraction:
    fields = [field.labelled(program.settings.labels) for field in read_fields(declared)]
    rules = read_rules(rule_texts, fields)
    loaded = Contents.of(images, pages, program.settings.limits, program.ocr)
    if not loaded:
        raise InputError("There is no document to extract from. Give an image or a PDF.")

    task = question_of_task(fields)
    run, listings = _ask_each_tier(program, start(program, task, loaded, None, lead=STAGE), fields)
    # Last, because a repair of another field may have replaced a row that a cell stands in.
    tables = {field.name: submit_table(run, field, listings) for field in fields if field.columns}

    acceptance = _acceptance(program, run)

    def judge(acceptance: Acceptance = acceptance) -> Results:
        return {
            field.name: acceptance.of_table(field, tables[field.name])
            if field.columns
            else acceptance.of_field(field)
            for field in fields
        }

    results = confirm_by_rules(run, rules, judge, acceptance.decisions)
    # The cut-off comes last, so that rules see the same values as in the run that it was picked on.
    cut = judge(replace(acceptance, min_confidence=run.min_confidence)) if run.min_confidence else results
    judged = with_doubts(cut, doubts_of(run, results, rules, model_in(declared)))
    for field in fields:
        rows = range(len(results[field.name].rows))
        cells = [field.cell_question(row, column) for row in rows for column in field.columns]
        # A table with no rows is concluded too, so that no field is missing from the trace.
        for question in cells or [field.question]:
            finish(about(run, question))
    run.ledger.emit(Triaged(at=run.ledger.clock(), review=reasons_for_review(judged)))
    return Extraction(judged, Trace(run.ledger.events), model_in(declared))


def question_of_task(fields: Sequence[Field]) -> Question:
    """Its words pick the pages of a long document."""
    words = [text for f in fields for part in (f, *f.columns) for text in (part.label, *part.labels)]
    return Question(text=f"Extract: {', '.join(words)}")


def _ask_each_tier(program: Program, run: Run, fields: Sequence[Field]) -> tuple[Run, list[Listing]]:
    """The next model of a cascade gets the fields that are still open. Later models' listings come first."""
    listings: list[Listing] = []
    while True:
        run = _on_the_page(run)
        with supervised(run):
            looking.read_text(run)
            witnessing.consult(run)
            check_and_act(run, deciding=False)
        if run.model.small:
            ask_one_by_one(run, fields, program.direct_path)
        else:
            listings = [*ask_together(run, fields), *listings]
        fields = [field for field in fields if run.successors and _is_open(program, run, field, listings)]
        if not fields:
            return run, listings
        run = hand_over(run, program.settings, f"Still open: {', '.join(field.name for field in fields)}.")


def _is_open(program: Program, run: Run, field: Field, listings: Sequence[Listing]) -> bool:
    if field.columns:
        placed = best_listing(run, field, listings)
        return placed is None or not placed.is_settled
    result = _acceptance(program, run).of_field(field)
    return result.support != "corroborated" and not (result.status == "absent" and result.accepted)


def _acceptance(program: Program, run: Run) -> Acceptance:
    saw_every_page = len(run.pages) == len(run.contents)
    return Acceptance(run, calibrated=program.calibration is not None, saw_every_page=saw_every_page)


def _on_the_page(run: Run) -> Run:
    """A field is read off the document, even one called "count" or "founded": no long path, no search."""
    if run.on_full_path:
        run.ledger.emit(Routed(at=run.ledger.clock(), path="direct"))
    return replace(run, on_full_path=False, tools=())
