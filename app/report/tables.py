"""A Markdown table in a model's words. An answer is kept on one line, so no Markdown parser would see it."""

import re
from dataclasses import dataclass

_PIPE = re.compile(r"(?<!\\)\|")
_RULE = re.compile(r":?-+:?")


@dataclass(frozen=True)
class WrittenTable:
    before: str
    head: list[str]
    """Empty if no rule sets the first row apart."""
    rows: list[list[str]]
    after: str


def table_in(text: str) -> WrittenTable | None:
    """None unless the pipes make rows of one width. Each row ends in a pipe, and the next starts with one."""
    before, *cells = _PIPE.split(_with_outer_pipes(text))
    after = cells.pop() if cells else ""
    cells = [" ".join(cell.replace("\\|", "|").split()) for cell in cells]
    for width in range(1, min(len(cells) // 2, 100) + 1):
        if (len(cells) + 1) % (width + 1) or any(cells[width :: width + 1]):
            continue
        rows = [cells[start : start + width] for start in range(0, len(cells), width + 1)]
        if all(map(_RULE.fullmatch, rows[1])):
            return WrittenTable(before.strip(), rows[0], rows[2:], after.strip())
        if width > 1 and all(rows[0]):
            return WrittenTable(before.strip(), [], rows, after.strip())
    return None


def inline(text: str) -> str:
    """For a place with room for one line: a table's cells between commas, and its rows between semicolons."""
    if (table := table_in(text)) is None:
        return text
    rows = "; ".join(", ".join(filter(None, row)) for row in (table.head, *table.rows) if row)
    return " ".join(filter(None, (table.before, rows, table.after)))


def _with_outer_pipes(text: str) -> str:
    """Where the lines survive, as in a baseline's reply, a row needs none."""
    lines = text.splitlines()
    if sum("|" in line for line in lines) < 2:
        return text
    return "\n".join(
        f"|{line.strip().removeprefix('|').removesuffix('|')}|" if "|" in line else line for line in lines
    )
