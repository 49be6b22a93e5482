"""Rules between fields, such as `subtotal + tax = total`, checked by the calculator."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.results import FieldResult
from ledgermind.program.extraction.schema import Field
from ledgermind.program.text.calculator import ExpressionError, calculate
from ledgermind.program.text.formulas import REFERENCE, filled, verdict_on

_COMPUTABLE = ("number", "money", "date")


@dataclass(frozen=True)
class RuleTrial:
    """A rule with one set of values filled in."""

    expression: str
    groups: Mapping[str, Sequence[FieldResult]]
    """What each reference in the rule stands for."""
    holds: bool | None
    """None if it cannot be computed, as when it divides by zero."""

    @property
    def operands(self) -> list[FieldResult]:
        return [part for group in self.groups.values() for part in group]


@dataclass(frozen=True)
class FieldRule:
    text: str
    table_of: Mapping[str, str]
    """For each name that is a column, its table."""

    def trials(self, results: Mapping[str, FieldResult]) -> Iterator[RuleTrial]:
        """One for the document, or one for each row, but not where a value is uncertain."""
        tables = _tables_by_row(self)
        for row in range(len(results[tables[0]].rows)) if tables else [0]:
            cells = {match[0]: self._operands(match, results, row) for match in REFERENCE.finditer(self.text)}
            if all(_is_known(cell) for group in cells.values() for cell in group):
                numbers = {text: list(map(_number, group)) for text, group in cells.items()}
                expression = filled(self.text, numbers)
                yield RuleTrial(expression, cells, verdict_on(expression))

    def _operands(
        self, match: re.Match[str], results: Mapping[str, FieldResult], row: int
    ) -> list[FieldResult]:
        name = match["all"] or match["one"]
        if name not in self.table_of:
            return [results[name]]
        table = results[self.table_of[name]]
        rows = table.rows if match["all"] else [table.rows[row]]
        return [cells[name.removeprefix(f"{table.name}.")] for cells in rows] or [table]


def read_rules(texts: str | Sequence[str], fields: Sequence[Field]) -> tuple[FieldRule, ...]:
    known = {field.name: field for field in fields if not field.columns}
    table_of = {}
    for table in fields:
        for column in table.columns:
            known[f"{table.name}.{column.name}"] = column
            table_of[f"{table.name}.{column.name}"] = table.name
    rules = tuple(
        FieldRule(text.strip(), table_of) for text in ([texts] if isinstance(texts, str) else texts)
    )
    for rule in rules:
        _require_names(rule, known)
        _require_comparison(rule)
    return rules


def _require_names(rule: FieldRule, known: Mapping[str, Field]) -> None:
    names = [match["all"] or match["one"] for match in REFERENCE.finditer(rule.text)]
    unknown = next((name for name in names if name not in known), None)
    if unknown or not names:
        problem = f"“{unknown}”, which is no field" if unknown else "no field"
        raise InputError(f"The rule “{rule.text}” names {problem}. The fields are: {', '.join(known)}.")
    for name in names:
        if known[name].type == "text" or known[name].value_type not in _COMPUTABLE:
            raise InputError(
                f"The rule “{rule.text}” computes with “{name}”, which is {known[name].type}. "
                "Declare it as money, number, integer or date."
            )
    if len(_tables_by_row(rule)) > 1:
        raise InputError(f"The rule “{rule.text}” pairs the rows of two tables. Put one column in sum().")


def _require_comparison(rule: FieldRule) -> None:
    # Unlike numbers for unlike names, so that no difference of two is a divisor of zero.
    trial = REFERENCE.sub(lambda match: f"(1.{match.start() ** 2 + 1:07})", rule.text)
    try:
        result = calculate(trial)
    except ExpressionError as error:
        raise InputError(f"The rule “{rule.text[:80]}” cannot be computed. {error}") from error
    if not isinstance(result, bool):
        raise InputError(f"The rule “{rule.text}” compares nothing. Write it like subtotal + tax = total.")


def _tables_by_row(rule: FieldRule) -> list[str]:
    names = (match["one"] for match in REFERENCE.finditer(rule.text))
    return list(dict.fromkeys(rule.table_of[name] for name in names if name in rule.table_of))


def _is_known(result: FieldResult) -> bool:
    return result.status == "absent" or (result.value is not None and result.value != [])


def _number(result: FieldResult) -> Decimal:
    """What is absent counts as 0, and a date as a number of days."""
    value = result.value
    return Decimal(value.toordinal() if isinstance(value, date) else value or 0)
