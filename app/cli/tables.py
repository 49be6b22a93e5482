"""Tables as plain text."""

import io
from collections.abc import Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from ledgermind.cli.terminal import plain

_UNLIMITED = 100_000
"""A table that is wider than the terminal is left to it to wrap, so that no figure is cut."""


def table(rows: Sequence[Sequence[str]], *, widest: int = 44, right_aligned: bool = False) -> str:
    """Cells in columns, cut at `widest`. The first column is always aligned left."""
    grid = Table.grid(padding=(0, 2))
    for index in range(len(rows[0])):
        grid.add_column(justify="right" if right_aligned and index else "left", no_wrap=True)
    for row in rows:
        grid.add_row(*(_cell(text, widest) for text in row))
    written = io.StringIO()
    Console(file=written, width=_UNLIMITED, color_system=None, force_jupyter=False).print(grid)
    return "\n".join(line.rstrip() for line in written.getvalue().splitlines())


def _cell(text: str, widest: int) -> Text:
    cell = Text(" ".join(plain(text).split()))
    cell.truncate(widest, overflow="ellipsis")
    return cell
