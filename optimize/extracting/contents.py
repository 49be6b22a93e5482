"""The values of one document, with its corrections applied and its rules checked again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ledgermind.optimize.extracting.corrections import Amendment, Correction, RowChange
from ledgermind.optimize.extracting.job import Job
from ledgermind.optimize.extracting.values import SettledValue, type_of
from ledgermind.optimize.jobs.journal import JournalLine
from ledgermind.program.extraction.results import FieldResult
from ledgermind.program.extraction.schema import Field
from ledgermind.program.grounding.tables.listing import cell_name


@dataclass(frozen=True)
class RuleCheck:
    """A rule on the document, or on one row."""

    rule: str
    names: tuple[str, ...]
    holds: bool
    expression: str

    @property
    def message(self) -> str:
        return f"The rule “{self.rule}” is broken: {self.expression[:200]}."


class CorrectedDocument:
    def __init__(self, job: Job, line: JournalLine, corrections: Sequence[Correction] = ()) -> None:
        self._job = job
        self._fields = {field.name: field for field in job.fields}
        self.values: dict[str, SettledValue] = {}
        """Fields, tables and cells, by name."""
        self.rows: dict[str, list[int]] = {}
        """The numbers of each table's rows, in order."""
        self.pinned: set[str] = set()
        """The tables that no longer follow the program's results."""
        self._field_of: dict[str, Field] = {}
        self._next_row: dict[str, int] = {}
        for field in job.fields:
            self._take(field, line.get("fields", {}).get(field.name) or _failure(field, line["error"]))
        for correction in corrections:
            self._apply(correction)
        if corrections:
            self._judge_by_rules()

    def __iter__(self) -> Iterator[SettledValue]:
        """In the order declared, each table before its cells."""
        for field in self._job.fields:
            yield self.values[field.name]
            for row in self.rows.get(field.name, ()):
                yield from self.row(field, row).values()

    def row(self, table: Field, number: int) -> dict[str, SettledValue]:
        return {c.name: self.values[cell_name(table.name, number, c.name)] for c in table.columns}

    def table(self, table: Field) -> list[dict[str, SettledValue]]:
        return [self.row(table, number) for number in self.rows[table.name]]

    def field_of(self, name: str) -> Field:
        """For a cell, its table."""
        return self._field_of[name]

    def next_row(self, table: Field) -> int:
        return self._next_row[table.name]

    def as_result(self, table: Field) -> dict[str, Any]:
        rows = [{name: cell.as_result() for name, cell in row.items()} for row in self.table(table)]
        return self.values[table.name].as_result() | {"rows": rows}

    def rule_checks(self, trying: Amendment | None = None) -> list[RuleCheck]:
        """Each rule whose values are all known, with the change that someone is `trying`."""
        if not self._job.rules:
            return []
        values = dict(self.values)
        if trying:
            values[trying.field] = values[trying.field].corrected(trying)
        results = {}
        for field in self._job.fields:
            rows = tuple(
                {c.name: _operand(values[cell_name(field.name, row, c.name)]) for c in field.columns}
                for row in self.rows.get(field.name, ())
            )
            results[field.name] = replace(_operand(values[field.name]), rows=rows)
        return [
            RuleCheck(rule.text, tuple(o.name for o in trial.operands), bool(trial.holds), trial.expression)
            for rule in self._job.field_rules
            for trial in rule.trials(results)
        ]

    def _take(self, field: Field, result: Mapping[str, Any]) -> None:
        self._put(field, SettledValue.of_result(field, result))
        if field.columns:
            for row in self.rows.get(field.name, ()):
                self._forget(field, row)
            self.rows[field.name] = list(range(len(result["rows"])))
            self._next_row[field.name] = len(result["rows"])
            for row in result["rows"]:
                for column in field.columns:
                    self._put(field, SettledValue.of_result(column, row[column.name]))

    def _put(self, field: Field, value: SettledValue) -> None:
        self.values[value.name], self._field_of[value.name] = value, field

    def _forget(self, table: Field, row: int) -> None:
        for column in table.columns:
            del self.values[cell_name(table.name, row, column.name)]

    def _apply(self, correction: Correction) -> None:
        fitting = {
            name
            for name, kind in correction.types.items()
            if name in self._fields and type_of(self._fields[name]) == kind
        }
        for name in fitting & correction.tables.keys():
            self._take(self._fields[name], correction.tables[name])
            self.pinned.add(name)
        if correction.row and correction.row.table in fitting:
            self._change_rows(self._fields[correction.row.table], correction.row)
        for change in correction.changes:
            if change.field in self.values and self._field_of[change.field].name in fitting:
                self.values[change.field] = self.values[change.field].corrected(change)

    def _change_rows(self, table: Field, change: RowChange) -> None:
        rows = self.rows[table.name]
        if change.added:
            rows.insert(rows.index(change.after) + 1 if change.after in rows else len(rows), change.row)
            self._next_row[table.name] = change.row + 1
            for column in table.columns:
                question = table.cell_question(change.row, column).text
                name = cell_name(table.name, change.row, column.name)
                self._put(
                    table, SettledValue(name, column, "A person added this row.", "added", question=question)
                )
        elif change.row in rows:
            rows.remove(change.row)
            self._forget(table, change.row)

    def _judge_by_rules(self) -> None:
        """A correction may mend a rule, or break one. A person's own value stands either way."""
        checks = self.rule_checks()
        broken = {name: check.message for check in checks if not check.holds for name in check.names}
        for value in self._programs(broken):
            self.values[value.name] = replace(
                value,
                status="uncertain",
                accepted=False,
                reason_code="broken_rule",
                reason=broken[value.name],
            )
        for value in self._programs({name for check in checks for name in check.names} - broken.keys()):
            if value.reason_code == "broken_rule":
                sound = value.support == "corroborated" and (value.confidence or 0) >= (
                    self._job.calibration or 0
                )
                self.values[value.name] = replace(
                    value,
                    status="found" if sound else "uncertain",
                    accepted=sound,
                    reason="Its rules hold now." + ("" if sound else " But the page does not confirm it."),
                    reason_code="mended_rule",
                )

    def _programs(self, names: Iterable[str]) -> list[SettledValue]:
        return [self.values[name] for name in names if not self.values[name].by_person]


def _failure(field: Field, error: str) -> dict[str, Any]:
    """The fields of a file that could not be read are still a person's to fill in."""
    value = SettledValue(field.name, field, error, "error", status="failed", question=field.question.text)
    return value.as_result() | {"rows": []}


def _operand(value: SettledValue) -> FieldResult:
    """As much of a result as a rule reads."""
    return FieldResult(
        name=value.name,
        question=value.question,
        status="absent" if value.status == "absent" else "found",
        accepted=value.accepted,
        support="observed",
        confidence=0.0,
        reason=value.reason,
        reason_code="table",
        value=value.typed,
        text=value.text,
    )
