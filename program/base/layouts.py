"""What a compile learned about kinds of page, as the `layouts` setting holds it."""

from typing import Annotated, Literal

from pydantic import Field

from ledgermind.program.base.record import Record

LabelText = Annotated[str, Field(pattern=r"[^\W_]")]
"""As printed. `Sales › 2019` is a row's label with a column's."""


class LearnedLabel(Record):
    under: Annotated[tuple[LabelText, ...], Field(min_length=1)]
    """Each of these must show one and the same value."""
    not_under: tuple[LabelText, ...] = ()
    """The labels of the other values near it."""
    type: Literal[
        "text", "name", "number", "money", "date", "time", "email", "url", "phone", "identifier"
    ] = "text"


class Layout(Record):
    has: tuple[LabelText, ...] = ()
    """The labels by which its pages are known. With none, it is every page."""
    labels: dict[str, tuple[LearnedLabel, ...]] = Field(default_factory=dict)
    """By field, `table.column` or question."""
    means: dict[str, tuple[LabelText, ...]] = Field(default_factory=dict)
    """By field or question, the checker's own names for it, such as `total`. All must give the same value."""
    date_order: Literal["dmy", "mdy"] | None = None
