"""Comparing a reply with a gold number or date."""

import re
from collections.abc import Callable
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from ledgermind.metrics.replies import sentences
from ledgermind.program.text.kinds import TokenKind
from ledgermind.program.text.numbers import Amount
from ledgermind.program.text.tokens import Token, scan
from ledgermind.program.text.units import unit_names
from ledgermind.program.text.values import sole_value
from ledgermind.program.text.words import content_words

_FRACTION = re.compile(r"(?<![\w./])(?<!\d )(\d{1,4})/([1-9]\d{0,3})(?![\w/]|\.\d)")
_CONCLUSION = re.compile(r"(?i)=|≈|\b(?:so|therefore|thus|hence)\b")
_ASIDE = re.compile(r"(?<=\S) ?\((?!or\b)[^()]*\)")
_STATING = re.compile(
    r"(?i)(?:\b(?:is|are|was|were|be|ist|beträgt|est|es)|:|[是为])(?: about| approximately)?\s*$"
)
_LISTING = re.compile(r"(?i)\W*(?:(?:and|to|und|et|y)\W*)?|.*\b(?:or|maybe|perhaps|possibly|oder|ou)\b.*")

FigureTest = Callable[[Decimal, Decimal], bool]
"""Whether a given number (second) is near enough to the gold one (first)."""


class RepliedNumber(NamedTuple):
    """A number or date in a text."""

    token: Token
    unit: str | None
    before: str
    """The text that leads up to it."""


def sole_figure(text: str) -> RepliedNumber | None:
    """The number or date that is the whole of `text`, its unit aside."""
    text = _with_decimals(text)
    tokens = scan(text).tokens
    for figure in _figures(text, "number") + _figures(text, "date"):
        # A leading zero makes a code of a number.
        is_code = figure.token.kind == "number" and re.match(r"0\d", figure.token.text)
        if len(tokens) == 1 + bool(figure.unit) and not is_code:
            return figure
    return None


def stated_figure(reply: str, kind: TokenKind, question: str) -> RepliedNumber | None:
    """The one number or date that the reply gives as its answer. None if it lists several."""
    if kind == "number" and (word := sole_value(reply)) and word.amount and word.amount.spelled:
        return RepliedNumber(word, None, "")  # Alone, a number word may be of any language.
    reply = _with_decimals(reply)
    premises = {figure.token.key for figure in _figures(question, kind)}
    passage = _answering_passage(reply, kind, question)
    figures = _figures(_ASIDE.sub("", passage), kind) or _figures(passage, kind)
    figures = [figure for figure in figures if not figure.before.endswith((" not ", "n't "))]
    figures = [figure for figure in figures if figure.token.key not in premises] or figures
    if len({figure.token.key for figure in figures}) == 1:
        return figures[0]
    if any(_LISTING.fullmatch(other.before[one.token.end :]) for one, other in pairwise(figures)):
        return None
    stated = [figure for figure in figures if _STATING.search(figure.before)]
    return stated[0] if len(stated) == 1 else None


def _answering_passage(reply: str, kind: TokenKind, question: str) -> str:
    conclusion = _CONCLUSION.split(reply)[-1]
    text = conclusion if _figures(conclusion, kind) else reply
    parts = [part for part in sentences(text) if _figures(part, kind)]
    if len(parts) > 1 and all(len(part.split()) < 4 for part in parts):
        # Of a list such as "Total: 18.37 / Cash: 20.00", only the line that the question names is an answer.
        asked = {word for word in content_words(question) if word.isalpha()}
        named = [part for part in parts if asked.intersection(content_words(part))]
        return named[0] if len(named) == 1 else ""
    # A short reply answers and then explains. A long one reasons and then answers.
    return "".join(parts[:1] if len(parts) <= 2 else parts[-1:])


def _with_decimals(text: str) -> str:
    return _FRACTION.sub(lambda m: f"{Decimal(m[1]) / Decimal(m[2]):.10f}", text)


def _figures(text: str, kind: TokenKind) -> list[RepliedNumber]:
    scanned = scan(text)
    figures = []
    for token, following in pairwise((*scanned.tokens, None)):
        if token and token.kind == kind:
            unit = unit_names().get(following.key) if following and kind == "number" else None
            figures.append(RepliedNumber(token, unit, scanned.text[: token.start]))
    return figures


def same_date(gold: RepliedNumber, given: RepliedNumber) -> bool:
    """`12/03/2018` may be either day, but is never the same as `03/12/2018`."""
    both_ambiguous = all(len({day[:3] for day in figure.token.days}) > 1 for figure in (gold, given))
    return any(
        day.covers(wanted) and (day.order == wanted.order or not both_ambiguous)
        for wanted in gold.token.days
        for day in given.token.days
    )


def same_number(gold: RepliedNumber, given: RepliedNumber, is_close: FigureTest) -> bool:
    """A unit, currency or per cent sign may be left out on either side, but may not differ."""
    wanted, amount = gold.token.amount, given.token.amount
    if wanted is None or amount is None:
        return False
    for one, other in ((gold.unit, given.unit), (wanted.currency, amount.currency)):
        if one and other and one != other:
            return False
    # The same digits are read the same way: "60.000" against "Rp 60.000".
    size = (wanted if amount.digits == wanted.digits else amount).sizes()[0]
    target = wanted.sizes()[0] * wanted.scale * _signs(wanted, gold.before)[0]
    # A chart "in millions" has the gold answer 85, and "85 million" says the same.
    factors = {amount.scale, wanted.scale if wanted.scale == 1 else amount.scale}
    if amount.percent != wanted.percent and abs(target if amount.percent else size) <= 1:
        factors.add(Decimal("0.01") if amount.percent else Decimal(100))
    return any(is_close(target, sign * size * f) for f in factors for sign in _signs(amount, given.before))


def _signs(amount: Amount, before: str) -> tuple[int, ...]:
    """The possible signs, the likelier first. After other words, a dash or bracket is only punctuation."""
    if amount.sign == "minus" or re.search(r"(?i)\b(?:minus|negative) $", before):
        return (-1,)
    if amount.sign == "none" or before.strip():
        return (1,)
    return (-1, 1) if amount.sign == "brackets" else (-1,)
