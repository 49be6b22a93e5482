"""How a document writes its numbers and dates, as far as it shows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple, TypeVar

from ledgermind.program.text.dates import DateOrder, Day
from ledgermind.program.text.lines import ParsedLine
from ledgermind.program.text.numbers import Amount, DecimalMark
from ledgermind.program.text.tokens import Token
from ledgermind.program.text.vocabulary import FUNCTION_WORDS
from ledgermind.program.text.words import language_of

_Choice = TypeVar("_Choice")
_MIN_FUNCTION_WORDS = 3
# Spanish is written both ways, and English dates are.
_MARK_OF_LANGUAGE: dict[str | None, DecimalMark] = {
    "en": ".",
    "de": ",",
    "fr": ",",
    "it": ",",
    "pt": ",",
    "nl": ",",
}
_MONTH_FIRST_CURRENCIES = ("$", "₱", "¥", "₩")


class Conventions(NamedTuple):
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    dashes_separate: bool = False
    """Every price follows a dash, as on a menu, so none of those is a minus."""

    def sizes(self, amount: Amount) -> tuple[Decimal, ...]:
        return amount.sizes(self.decimal_mark)

    def signs(self, amount: Amount, *, aside: bool = False) -> tuple[int, ...]:
        """`aside` says that it stands in running text, where brackets and dashes are punctuation."""
        if amount.sign in ("none", "minus"):
            return (1,) if amount.sign == "none" else (-1,)
        if amount.sign == "credit":
            return (-1, 1)
        if amount.sign == "dash":
            is_minus = amount.currency and not self.dashes_separate
        else:
            is_minus = not amount.percent and not amount.is_bare_integer
        return (-1,) if is_minus and not aside else (1, -1)

    def days(self, token: Token) -> tuple[Day, ...]:
        """The readings of a date that remain, the likelier first."""
        settled = [day for day in token.days if day.order == self.date_order]
        usual = [day for day in token.days if day.order != "ymd"]
        return tuple(dict.fromkeys(day._replace(order=None) for day in settled or usual or token.days))

    def readings(self, token: Token) -> Sequence[object]:
        """More than one where the document leaves a date or a number open."""
        if token.amount is not None:
            return self.sizes(token.amount) if token.amount.scale == 1 else ()
        return [day.as_date() for day in self.days(token)]


def conventions_of(lines: Sequence[ParsedLine]) -> Conventions:
    """Forms that can be read only one way decide. Failing those, the language or the currency does."""
    tokens = [value.token for line in lines for value in line.values]
    amounts = [token.amount for token in tokens if token.amount is not None and not token.amount.spelled]
    language = _language(lines)
    mark = _majority(amount.proven_mark for amount in amounts) or _MARK_OF_LANGUAGE.get(language)
    order = _majority(_proven_order(token) for token in tokens if token.kind == "date")
    currency = _majority(amount.currency for amount in amounts)
    is_day_first = language not in (None, "en") or (currency and currency not in _MONTH_FIRST_CURRENCIES)
    if order is None and (is_day_first or mark == ","):
        order = "dmy"
    prices = [amount for amount in amounts if amount.currency]
    return Conventions(mark, order, len(prices) > 1 and all(price.sign == "dash" for price in prices))


def _language(lines: Sequence[ParsedLine]) -> str | None:
    words = {token.key for line in lines for token in line.scan.tokens if len(token.key) > 1}
    language = language_of(words)
    return language if language and len(words & FUNCTION_WORDS[language]) >= _MIN_FUNCTION_WORDS else None


def _proven_order(token: Token) -> DateOrder | None:
    orders = [day.order for day in token.days if day.order != "ymd"]
    if "." in token.text and "dmy" in orders:  # nobody writes the month first with dots
        return "dmy"
    return orders[0] if len(orders) == 1 else None


def _majority(votes: Iterable[_Choice | None]) -> _Choice | None:
    leaders = Counter(vote for vote in votes if vote is not None).most_common(2)
    if not leaders or (len(leaders) == 2 and leaders[0][1] == leaders[1][1]):
        return None
    return leaders[0][0]
