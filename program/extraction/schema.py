"""What is to be extracted, and the question that each field amounts to."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from ledgermind.program.base.record import Record
from ledgermind.program.grounding.tables.listing import ListedColumn, ListedRow, Listing, cell_name
from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.question import Question

FieldType = ValueType | Literal["integer", "boolean", "date-dmy", "date-mdy"]

_CHECKED_AS: dict[str, ValueType] = {
    "integer": "number",
    "boolean": "text",
    "date-dmy": "date",
    "date-mdy": "date",
}
_WORD_BREAK = re.compile(r"[_.\s]+|(?<=[a-z]{2})(?=[A-Z])")


class Field(Record):
    """A single value, a column of a table or, with `columns`, a table."""

    name: str
    type: FieldType = "text"
    description: str = ""
    optional: bool = False
    choices: tuple[str | int | float, ...] = ()
    columns: tuple[Field, ...] = ()
    labels: tuple[str, ...] = ()
    """What it is printed under."""
    limits: tuple[tuple[str, str | int | float], ...] = ()
    """Keywords of JSON Schema, such as `pattern` and `minimum`."""

    def labelled(self, labels: Mapping[str, Sequence[str]], prefix: str = "") -> Field:
        """With a program's labels after its own."""
        own = dict.fromkeys([*self.labels, *labels.get(f"{prefix}{self.name}", ())])
        columns = tuple(column.labelled(labels, f"{self.name}.") for column in self.columns)
        return self.model_copy(update={"labels": tuple(own), "columns": columns})

    @property
    def label(self) -> str:
        """The name in words: `dueDate` and `due_date` are both "due date"."""
        words = _WORD_BREAK.split(self.name)
        return " ".join(word.lower() if word.istitle() else word for word in words if word)

    @property
    def value_type(self) -> ValueType:
        """What the checks look for. A name can say more than the type: a `Decimal` called total is money."""
        declared: ValueType = _CHECKED_AS.get(self.type, self.type)  # type: ignore[arg-type]
        implied = Question(text=self._own_question or f"What is the {self.label}?").wanted.type
        if self.type == "text" and implied and not self.choices:
            return implied
        return "money" if (self.type, implied) == ("number", "money") else declared

    @property
    def is_birth(self) -> bool:
        return "@date of birth" in self.question.wanted.terms

    @property
    def question(self) -> Question:
        """What a small model is asked, and what gives the checks their label."""
        if self.type == "boolean":
            text = self._own_question or f"{self.label[:1].upper()}{self.label[1:]}?"
            return Question(text=text, kind="yes_no", field=self.name)
        if self.columns:
            return Question(text=f"What are the {self.label}?", field=self.name)
        kind = self.value_type
        subject = f"{self.label} name" if kind == "name" and "name" not in self.label else self.label
        text = self._own_question or f"What is the {subject}?"
        # A choice may be a judgment. Any other value is printed, or it is not there.
        return Question(
            text=text, expected=None if self.choices else kind, field=self.name, labels=self.labels
        )

    def cell_question(self, row: int, column: Field) -> Question:
        return Question(
            text=f"What is the {column.label} in row {row + 1} of the {self.label}?",
            expected=column.question.expected,
            field=cell_name(self.name, row, column.name),
        )

    def column_question(self, column: Field) -> str:
        asked = f"Which column gives the {column.label} of each of the {self.label}?"
        return f"{asked} {column.description}".strip()

    def listing(self, rows: Iterable[ListedRow]) -> Listing:
        columns = (
            ListedColumn(
                name=column.name,
                words=column.label,
                type="text" if column.type == "text" else column.value_type,
                is_whole=column.type == "integer",
                labels=tuple(filter(None, [*column.labels, column.description])),
            )
            for column in self.columns
        )
        return Listing(table=self.name, columns=tuple(columns), rows=tuple(rows))

    def describe(self) -> str:
        """On one line, for the model."""
        if self.columns:
            kind = f"table with the columns {'; '.join(column.describe() for column in self.columns)}"
        elif self.choices:
            kind = f"one of: {' | '.join(map(str, self.choices))}"
        else:
            kind = "yes or no" if self.type == "boolean" else self.value_type
        if self.labels:
            kind += f", printed under {' or '.join(f'“{label}”' for label in self.labels)}"
        return " ".join(f"{self.name} ({kind}){self.description and ': '}{self.description}".split())

    @property
    def _own_question(self) -> str:
        return self.description if self.description.endswith(("?", "？")) else ""
