"""What each field comes to, and whether a person must look at it."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, replace

from ledgermind.program.extraction.constraints import broken_limit, failed_check_digit
from ledgermind.program.extraction.results import FieldResult
from ledgermind.program.extraction.runs import page_of
from ledgermind.program.extraction.schema import Field
from ledgermind.program.extraction.values import WrongTypeError, typed_value
from ledgermind.program.grounding.tables.placing import PlacedTable
from ledgermind.program.grounding.ties.labels import find_label
from ledgermind.program.grounding.ties.learned import learned_conventions
from ledgermind.program.ledger.claims import RANK, Outcome
from ledgermind.program.steps.run import Run
from ledgermind.program.support.conclusion import conclude
from ledgermind.program.text.question import Question
from ledgermind.program.text.tokens import needle_of
from ledgermind.program.text.values import AmbiguousValueError


@dataclass(frozen=True)
class Acceptance:
    run: Run
    calibrated: bool
    """Whether the cut-off on confidence decides, rather than the kind of support."""
    saw_every_page: bool
    min_confidence: float = 0.0
    decisions: dict[str, str] = dataclasses.field(default_factory=dict)
    """The decision behind each value so far, by the name of its field or cell."""

    def of_field(self, field: Field, question: Question | None = None) -> FieldResult:
        question = question or field.question
        run = self.run
        outcome = conclude(run.state, question, abstain=run.abstain, min_confidence=self.min_confidence)
        result = FieldResult(
            name=question.field or field.name,
            question=question.text,
            status="uncertain",
            accepted=False,
            support=outcome.support,
            confidence=outcome.confidence,
            reason=outcome.reason,
            reason_code=outcome.reason_code,
            text=outcome.answer,
            guess=outcome.guess,
            evidence=outcome.evidence,
        )
        if outcome.answer is not None and outcome.decision:
            self.decisions[result.name] = outcome.decision
            return self._valued(field, result, outcome.answer)
        if outcome.reason_code != "absent":
            return result
        if doubt := self._doubt_of_absence(question, outcome):
            return result.doubted("absent", f"{result.reason} {doubt}")
        reason = result.reason if field.optional else f"{result.reason} The field is required."
        return replace(result, status="absent", accepted=field.optional, reason=reason)

    def of_table(self, table: Field, placed: PlacedTable | None) -> FieldResult:
        """The table as a whole, whatever the state of its cells."""
        # A calibration is fitted to whole fields, and says nothing about cells that no column is tied to.
        strict = replace(self, calibrated=False)
        rows = tuple(
            {
                column.name: strict.of_field(column, table.cell_question(row, column))
                for column in table.columns
            }
            for row in range(len(placed.placements) if placed else 0)
        )
        cells = [cell for row in rows for cell in row.values() if cell.status != "absent"]
        result = FieldResult(
            name=table.name,
            question=table.question.text,
            status="found",
            accepted=True,
            support=min((cell.support for cell in cells), key=RANK.__getitem__, default="abstained"),
            confidence=min((cell.confidence for cell in cells), default=0.0),
            reason="Each cell stands in its row and column, and no row seems to be left out.",
            reason_code="table",
            value=[{name: cell.value for name, cell in row.items()} for row in rows],
            rows=rows,
        )
        if doubt := self._doubt_of_table(placed):
            return result.doubted("incomplete_table", doubt)
        objection = broken_limit(table, result.value)
        return result.doubted("invalid", objection) if objection else result

    def _valued(self, field: Field, result: FieldResult, text: str) -> FieldResult:
        page = page_of(self.run)
        layouts = self.run.settings.layouts if field.type == "date" else ()
        try:
            value = typed_value(field, text, learned_conventions(layouts, page))
        except AmbiguousValueError as error:
            advice = " Or declare it as date-dmy or date-mdy." if field.type == "date" else ""
            return result.doubted("ambiguous", f"{error}{advice}")
        except WrongTypeError as error:
            return result.doubted("wrong_type", str(error))
        result = replace(result, value=value)
        if objection := broken_limit(field, value):
            return result.doubted("invalid", objection)
        if isinstance(value, str) and (objection := failed_check_digit(field, value)):
            return result.doubted("check_digit", objection)
        if result.support == "unsupported":
            return result
        # A form prints every choice beside the label, ticked or not. A table has one in each row.
        others = [str(choice) for choice in field.choices if choice != value and result.name == field.name]
        if printed := next((text for text in others if any(page.stream.find(needle_of(text)))), None):
            return result.doubted(
                "ambiguous", f"“{printed}” is printed too, so only the model picks “{text}”."
            )
        if result.support != "corroborated" and not self.calibrated:
            return result
        if result.confidence < self.min_confidence:  # a program that never abstains gets this far
            return result.doubted("low_confidence", "Its confidence is under the calibrated cut-off.")
        return replace(result, status="found", accepted=True)

    def _doubt_of_absence(self, question: Question, outcome: Outcome) -> str | None:
        state = self.run.state
        last = state.claims[outcome.decision or ""]
        if not state.now().legible:
            return "But OCR could not read enough to confirm that."
        if last.listed:
            return None if self.run.case(last).placement.standing == "absent" else "But its row is in doubt."
        if not self.saw_every_page:
            return "But some pages were not read; raise the max_pages_read and max_calls settings."
        if label := next(iter(state.audits[last.id].candidates), find_label(question, page_of(self.run))):
            return f"But the page has “{state.entries[label.entry].text}”."
        if not self.run.models.at("answer", state.tiers[last.id]).small:
            return f"But the model finds “{outcome.guess}”." if last.text else None
        # A small model answers whatever it is asked, so all rests on knowing what the page would call it.
        if question.wanted.field or question.labels:
            return None
        return "But the page may call it something else. Give the field its printed labels."

    def _doubt_of_table(self, placed: PlacedTable | None) -> str | None:
        if placed is None:
            if self.run.model.small:
                return "A small model cannot list a table. Choose a larger one."
            return "The limit on model calls was reached before any answer. Raise the max_calls setting."
        if not placed.placements:
            return "The model lists no row, and nothing can confirm that there is none."
        if placed.left_out:
            return f"The row “{placed.left_out[0]}” looks like an item, and the model did not list it."
        if self.run.state.survey:  # A table is asked for on the best pages only.
            return "Some pages were not read, so rows may be missing. Raise the max_pages_shown setting."
        return None
