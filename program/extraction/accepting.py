"""What each field comes to, and whether a person must look at it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ledgermind.program.extraction.results import FieldResult
from ledgermind.program.extraction.rules import FieldRule, RuleTrial
from ledgermind.program.extraction.runs import page_of
from ledgermind.program.extraction.schema import Field
from ledgermind.program.extraction.values import WrongTypeError, typed_value
from ledgermind.program.grounding.labels import find_label
from ledgermind.program.grounding.tables.placing import PlacedTable
from ledgermind.program.ledger.claims import RANK, Outcome
from ledgermind.program.ledger.outputs import Calculation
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

    def of_field(self, field: Field, question: Question | None = None) -> FieldResult:
        question = question or field.question
        run = self.run
        outcome = conclude(run.state, question, abstain=run.abstain, min_confidence=run.min_confidence)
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
        if outcome.answer is not None:
            return self._valued(field, result, outcome.answer)
        if outcome.reason_code != "absent":
            return result
        if doubt := self._doubt_of_absence(question, outcome):
            return result.doubted("absent", f"{result.reason} {doubt}")
        reason = result.reason if field.optional else f"{result.reason} The field is required."
        return replace(result, status="absent", accepted=field.optional, reason=reason)

    def of_table(self, table: Field, placed: PlacedTable | None) -> FieldResult:
        """The table as a whole, whatever the state of its cells."""
        # A calibration is made on single questions, and says nothing about cells that no column is tied to.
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
        doubt = self._doubt_of_table(placed)
        return result.doubted("incomplete_table", doubt) if doubt else result

    def _valued(self, field: Field, result: FieldResult, text: str) -> FieldResult:
        page = page_of(self.run)
        try:
            value = typed_value(field, text, page.conventions)
        except AmbiguousValueError as error:
            advice = " Or declare it as date-dmy or date-mdy." if field.type == "date" else ""
            return result.doubted("ambiguous", f"{error}{advice}")
        except WrongTypeError as error:
            return result.doubted("wrong_type", str(error))
        result = replace(result, value=value)
        if result.support != "corroborated" and (result.support == "unsupported" or not self.calibrated):
            return result
        if result.confidence < self.run.min_confidence:  # a program that never abstains gets this far
            return result.doubted("low_confidence", "Its confidence is under the calibrated cut-off.")
        # A form prints every choice beside the label, ticked or not. A table has one in each row.
        others = [str(choice) for choice in field.choices if choice != value and result.name == field.name]
        if printed := next((text for text in others if any(page.stream.find(needle_of(text)))), None):
            return result.doubted(
                "ambiguous", f"“{printed}” is printed too, so only the model picks “{text}”."
            )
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
        # A small model answers whatever it is asked, so its guess says nothing.
        if last.text and not self.run.models.at("answer", state.tiers[last.id]).small:
            return f"But the model finds “{outcome.guess}”."
        return None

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


def apply_rules(
    run: Run, rules: Sequence[FieldRule], results: Mapping[str, FieldResult]
) -> list[FieldResult]:
    """Send the fields of each broken rule to review, and a table along with any of its cells."""
    broken: dict[str, str] = {}
    for rule in rules:
        for trial in rule.trials(results):
            _record(run, trial)
            if not trial.holds:
                values = ", ".join(f"{part.name} is {part.text or 'absent'}" for part in trial.operands)
                verdict = "cannot be computed" if trial.holds is None else "is broken"
                reason = f"The rule “{rule.text}” {verdict}: {values}."
                broken |= {part.name: reason for part in trial.operands if part.name not in broken}
    return [_judged(result, broken) for result in results.values()]


def _judged(result: FieldResult, broken: Mapping[str, str]) -> FieldResult:
    rows = tuple({column: _judged(cell, broken) for column, cell in row.items()} for row in result.rows)
    result = replace(result, rows=rows)
    if result.name in broken:
        return result.doubted("broken_rule", broken[result.name])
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
