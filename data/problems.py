"""Reporting every bad row of a data set at once."""

from collections.abc import Iterable
from typing import NamedTuple

from ledgermind.program.base.errors import InputError

_SHOWN = 50


class RowProblem(NamedTuple):
    line: int
    reason: str


class BadRowsError(InputError):
    """Some rows cannot be used. The message has a line for each of the first 50; `problems` has all."""

    def __init__(self, source: str, problems: Iterable[RowProblem], unit: str = "line") -> None:
        self.problems = sorted(problems)
        count = len({problem.line for problem in self.problems})
        lines = [f"{source} has {count} bad {'row' if count == 1 else 'rows'}. Fix or remove:"]
        lines += [f"  {unit} {line}: {reason}" for line, reason in self.problems[:_SHOWN]]
        if len(self.problems) > _SHOWN:
            lines.append(f"  and {len(self.problems) - _SHOWN} more")
        super().__init__("\n".join(lines))
