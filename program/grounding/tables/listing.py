"""A table as a model listed it. This is recorded in traces."""

from ledgermind.program.base.record import Record
from ledgermind.program.text.kinds import ValueType

ListedRow = dict[str, str]
"""The text of each column, by its name."""
FIGURE_TYPES = ("number", "money", "date", "time")


class ListedColumn(Record):
    name: str
    words: str
    """The name in words."""
    type: ValueType = "text"
    is_whole: bool = False
    """It holds whole numbers."""
    labels: tuple[str, ...] = ()
    """The headings that the user says it is printed under."""
    picked: str = ""
    """The heading that a model chose for it, blind."""


class Listing(Record):
    table: str
    columns: tuple[ListedColumn, ...]
    rows: tuple[ListedRow, ...]


def cell_name(table: str, row: int, column: str) -> str:
    return f"{table}[{row}].{column}"
