"""Decimal arithmetic on expressions that a model wrote. Nothing is passed to `eval`."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Context, Decimal, DecimalException, localcontext
from typing import Literal, NamedTuple

from ledgermind.program.base.errors import InputError
from ledgermind.program.text.words import plain

MAX_LENGTH = 2000
MAX_DEPTH = 40
MAX_EXPONENT = 1000
_CONTEXT = Context(prec=34, Emax=100, Emin=-100, rounding=ROUND_HALF_UP)

_SYMBOLS = str.maketrans(
    {"×": "*", "·": "*", "÷": "/", "–": "-", "^": "**", "≤": "<=", "≥": ">=", "≠": "!=", "[": "(", "]": ")"}
    | dict.fromkeys("$€£¥₹°", "")
)
_REST = r"\d+(?:\.\d+)?|\.\d+|[^\W\d]\w*|\*\*|[<>=!]=|\S"
_PIECES = re.compile(_REST)
_GROUPED_PIECES = re.compile(rf"[1-9]\d{{0,2}}(?:,\d{{3}})+(?!\d)(?:\.\d+)?|{_REST}")
_DECIMAL_COMMA = re.compile(r"(?<![\d.,])(\d+(?:\.\d{3})*),(\d\d?)(?![\d.,])")
_CALL = re.compile(r"\w\(")

_COMPARISONS: dict[str, Callable[[Decimal, Decimal], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
}


def _sum(*values: Decimal) -> Decimal:
    return sum(values, Decimal(0))


def _average(*values: Decimal) -> Decimal:
    return _sum(*values) / len(values)


def _round(value: Decimal, places: Decimal = Decimal(0)) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places))


_FUNCTIONS: dict[str, Callable[..., Decimal]] = {
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "sum": _sum,
    "avg": _average,
    "mean": _average,
    "abs": abs,
    "round": _round,
    "sqrt": Decimal.sqrt,
}


class ExpressionError(InputError):
    """An expression cannot be computed."""


class Operand(NamedTuple):
    value: Decimal
    role: Literal["term", "factor", "setting"]
    """A factor multiplies or divides. A setting is an exponent or a number of decimal places."""


@dataclass
class Working:
    """A result, with the numbers that went in and those that came up on the way."""

    result: Decimal | bool = False
    operands: list[Operand] = field(default_factory=list)
    steps: list[Decimal] = field(default_factory=list)


def calculate(expression: str) -> Decimal | bool:
    """Compute `+ - * / ** %`, comparisons, and min, max, sum, avg, abs, round and sqrt."""
    return work_out(expression).result


def work_out(expression: str) -> Working:
    if len(expression) > MAX_LENGTH:
        raise ExpressionError(f"The expression is longer than {MAX_LENGTH} characters. Split it into steps.")
    try:
        with localcontext(_CONTEXT):
            return _Parser(expression).run()
    except ZeroDivisionError:
        raise ExpressionError("The expression divides by zero. Check the divisor.") from None
    except DecimalException:
        raise ExpressionError(
            "The expression's value is undefined or too large. Check its numbers."
        ) from None


def format_result(result: Decimal | bool) -> str:
    """As a person would write it: no exponent, and at most ten decimal places unless it is tiny."""
    if isinstance(result, bool):
        return str(result).lower()
    if int(result.as_tuple().exponent) < -10:
        return f"{result:.{max(10, 3 - result.adjusted())}f}".rstrip("0").rstrip(".")
    return f"{result or abs(result):f}"


class _Parser:
    """Recursive descent that computes as it reads."""

    def __init__(self, expression: str) -> None:
        text = plain(expression).translate(_SYMBOLS)
        # In max(12,300) the comma parts two arguments; in max(1,200, 950) the first one groups digits.
        commas_group = ", " in text or not _CALL.search(text)
        if not _CALL.search(text):
            text = _DECIMAL_COMMA.sub(lambda match: f"{match[1].replace('.', '')}.{match[2]}", text)
        self.pieces: list[str] = (_GROUPED_PIECES if commas_group else _PIECES).findall(text)[::-1]
        self.working = Working()
        self.depth = 0

    def run(self) -> Working:
        self.working.result = self.comparison()
        if self.pieces:
            raise self.unexpected()
        return self.working

    def take(self, *wanted: str) -> str | None:
        return self.pieces.pop() if self.pieces and self.pieces[-1] in wanted else None

    def unexpected(self) -> ExpressionError:
        problem = f"has an unexpected {self.pieces[-1][:20]!r}" if self.pieces else "ends too early"
        return ExpressionError(
            f"The expression {problem}. Use numbers, + - * / ( ), comparisons and {', '.join(_FUNCTIONS)}."
        )

    def step(self, value: Decimal) -> Decimal:
        self.working.steps.append(value)
        return value

    def recast(self, start: int, end: int, role: Literal["factor", "setting"]) -> None:
        """Give a role to the operand between two positions, if it stands there alone."""
        if end - start == 1:
            self.working.operands[start] = self.working.operands[start]._replace(role=role)

    def comparison(self) -> Decimal | bool:
        left = self.sum()
        outcomes = []
        while symbol := self.take(*_COMPARISONS):
            right = self.sum()
            # Without the last digits, 1 / 3 * 3 equals 1.
            outcomes.append(_COMPARISONS[symbol](*map(Context(prec=28).plus, (left, right))))
            left = right
        return all(outcomes) if outcomes else left

    def sum(self) -> Decimal:
        value = self.product()
        if not self.pieces or self.pieces[-1] not in ("+", "-"):
            return value
        while symbol := self.take("+", "-"):
            value = value + self.product() if symbol == "+" else value - self.product()
        return self.step(value)

    def product(self) -> Decimal:
        operands = self.working.operands
        start = len(operands)
        value = self.signed()
        while symbol := self.take("*", "/", "x"):
            middle = len(operands)
            other = self.signed()
            self.recast(start, middle, "factor")
            self.recast(middle, len(operands), "factor")
            value = self.step(value / other if symbol == "/" else value * other)
        return value

    def signed(self) -> Decimal:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise ExpressionError(
                f"The expression is nested more than {MAX_DEPTH} deep. Split it into steps."
            )
        symbol = self.take("+", "-")
        value = self.signed() if symbol else self.power()
        self.depth -= 1
        return -value if symbol == "-" else value

    def power(self) -> Decimal:
        base = self.atom()
        if self.take("%"):
            base /= 100
        if not self.take("**"):
            return base
        start = len(self.working.operands)
        exponent = self.signed()
        self.recast(start, len(self.working.operands), "setting")
        if abs(exponent) > MAX_EXPONENT:
            raise ExpressionError(f"The expression has an exponent above {MAX_EXPONENT}. Check its numbers.")
        power = base**exponent
        if not power.is_finite():
            raise ZeroDivisionError
        return self.step(power)

    def atom(self) -> Decimal:
        if self.take("("):
            return self.closed(self.sum())
        piece = self.pieces[-1] if self.pieces else ""
        if piece.lower() in _FUNCTIONS:
            return self.call(self.pieces.pop().lower())
        if not piece.lstrip(".")[:1].isdecimal():
            raise self.unexpected()
        value = +Decimal(self.pieces.pop().replace(",", ""))
        self.working.operands.append(Operand(value, "term"))
        return value

    def closed(self, value: Decimal) -> Decimal:
        if not self.take(")"):
            raise self.unexpected()
        return value

    def call(self, name: str) -> Decimal:
        if not self.take("("):
            raise self.unexpected()
        is_list = self.pieces[-1:] == ["("] and self.opens_list()
        if is_list:
            self.pieces.pop()
        arguments = [self.sum()]
        while self.take(","):
            start = len(self.working.operands)
            arguments.append(self.sum())
            if name == "round":
                self.recast(start, len(self.working.operands), "setting")
        try:
            value = self.closed(_FUNCTIONS[name](*arguments))
        except TypeError:
            raise ExpressionError(f"{name} cannot take {len(arguments)} numbers. Give it fewer.") from None
        return self.step(self.closed(value) if is_list else value)

    def opens_list(self) -> bool:
        """Whether the next bracket holds commas of its own, as in max([1, 2])."""
        depth = 0
        for piece in reversed(self.pieces):
            depth += (piece == "(") - (piece == ")")
            if depth == 0 or (depth == 1 and piece == ","):
                break
        return depth == 1
