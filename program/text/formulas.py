"""Rules that name fields, such as `sum(items.amount) = total`, and filling values into them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

from ledgermind.program.text.calculator import ExpressionError, calculate

_NAME = r"(?<![\w.])[^\W\d]\w*(?:\.\w+)*(?![\w.]|\s*\()"
REFERENCE = re.compile(rf"\b(?P<function>sum|min|max|avg|mean)\(\s*(?P<all>{_NAME})\s*\)|(?P<one>{_NAME})")
"""A column alone in a function of many numbers stands for all its cells. Elsewhere, for one row's."""

_EQUATION = re.compile(r"[^<>≤≥≠!=]+==?[^<>≤≥≠!=]+")
_MOST_WRITTEN_OUT = 40


def is_equation(rule: str) -> bool:
    return _EQUATION.fullmatch(rule) is not None


def filled(rule: str, values: Mapping[str, Sequence[Decimal]]) -> str:
    """`values` go by the text of each reference. A long column is summed up, to fit the calculator."""

    def figures(match: re.Match[str]) -> str:
        function, numbers = match["function"], values[match[0]]
        if len(numbers) <= _MOST_WRITTEN_OUT:
            listed = ", ".join(map(_figure, numbers))
            return f"{function}({listed})" if function else listed
        if function in ("min", "max"):
            return _figure(min(numbers) if function == "min" else max(numbers))
        total = _figure(sum(numbers, Decimal(0)))
        return total if function == "sum" else f"({total} / {len(numbers)})"

    return REFERENCE.sub(figures, rule)


def verdict_on(expression: str) -> bool | None:
    """None if it cannot be computed, as when it divides by zero."""
    try:
        return bool(calculate(expression))
    except ExpressionError:
        return None


def _figure(number: Decimal) -> str:
    return f"({number:f})" if number < 0 else f"{number:f}"
