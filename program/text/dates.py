"""Dates and times in their usual spellings."""

from __future__ import annotations

import re
from datetime import date, time
from functools import cache
from typing import Literal, NamedTuple

from babel.dates import get_day_names, get_month_names

from ledgermind.program.text.words import LETTER, fold

DateOrder = Literal["dmy", "mdy", "ymd"]

_LANGUAGES = ("en", "de", "fr", "es", "it", "pt", "nl", "pl", "sv", "tr", "id", "ms", "ru")
_WIDTHS: tuple[Literal["wide", "abbreviated"], ...] = ("wide", "abbreviated")
_LEAP_YEAR = 2000
_CENTURY_PIVOT = 50
_LATEST_BIRTH = 2029


class Day(NamedTuple):
    """One reading of a date, which may lack its year or its day."""

    year: int | None
    month: int
    day: int | None
    order: DateOrder | None = None
    """The order of figures that this reading assumes, if it has to assume one."""

    def covers(self, other: Day) -> bool:
        """Whether this says all that `other` says."""
        return self.month == other.month and other.year in (None, self.year) and other.day in (None, self.day)

    def as_birth(self) -> Day:
        """Nobody is born in the future, so two figures for the year mean the century before."""
        return self._replace(year=self.year - 100) if self.year and self.year > _LATEST_BIRTH else self

    def as_date(self) -> date | None:
        return date(self.year, self.month, self.day) if self.year and self.day else None


@cache
def month_names() -> dict[str, int]:
    """From each spelling, in lower case with and without accents, to the month's number."""
    names = {"sept": 9, "mrz": 3}
    for language in _LANGUAGES:
        for width in _WIDTHS:
            for number, name in get_month_names(width, locale=language).items():
                for spelling in (name.lower(), fold(name)):
                    names.setdefault(spelling.rstrip("."), number)
    return names


@cache
def english_calendar() -> dict[str, str]:
    """From the folded name of a month or weekday, or its short form, to the full name."""
    names = {"sept": "september", "tues": "tuesday", "thurs": "thursday"}
    for get_names in (get_month_names, get_day_names):
        full = get_names("wide", locale="en")
        for width in _WIDTHS:
            names |= {
                fold(name): fold(full[number]) for number, name in get_names(width, locale="en").items()
            }
    return names


def month_name(number: int) -> str:
    return fold(get_month_names("wide", locale="en")[number])


def weekday_name(day: date) -> str:
    return fold(get_day_names("wide", locale="en")[day.weekday()])


# OCR often loses the space between a date and the time after it.
_END = r"(?:(?![.,/-]?\d)|(?=-?\d\d?:\d\d))"
_YEAR = r"(?:1[5-9]|2[01])\d\d"
_DAY = r"[0-3]?\d(?:st|nd|rd|th|ST|ND|RD|TH|er|º)?"
_MONTH = rf"(?P<month_name>{LETTER}{{3,12}})(?!{LETTER})\.?"
_FORMS = [
    rf"(?P<y>{_YEAR}) ?(?P<sep>[-/.]) ?(?P<m>\d\d?) ?(?P=sep) ?(?P<d>\d\d?){_END}",
    rf"(?P<a>\d\d?) ?(?P<sep>[-/.]) ?(?P<b>\d\d?) ?(?P=sep) ?(?P<y>{_YEAR}){_END}",
    rf"(?P<a>\d\d?)(?P<sep>[-/.])(?P<b>\d\d?)(?P=sep)(?P<y>\d\d){_END}",
    rf"(?:(?P<y>{_YEAR}) ?[年년] ?)?(?P<m>\d\d?) ?[月월](?: ?(?P<d>\d\d?) ?[日号일])?",
    rf"(?P<d>\d\d?)(?P<sep>[-/]?){_MONTH}(?P=sep)(?P<y>{_YEAR}|\d\d){_END}",
    rf"(?P<d>{_DAY})\.?(?: of| de)? ?{_MONTH}"
    rf"(?:(?:,| de| del)? ?(?P<y>{_YEAR}){_END}| '?(?P<yy>\d\d)(?=$|\t| \d\d?:))?",
    rf"{_MONTH} ?(?P<d>{_DAY})(?![.,:]?\d|{LETTER}|%)(?: ?,? ?(?P<y>{_YEAR}){_END})?",
    rf"{_MONTH}(?:,| of| de)?[ -]?(?P<y>{_YEAR}){_END}",
]
_FIGURE_FIRST = [re.compile(form) for form in _FORMS if not form.startswith(_MONTH)]
_MONTH_FIRST = [re.compile(form) for form in _FORMS if form.startswith(_MONTH)]
_CLOCK = re.compile(
    r"(?P<h>[0-2]?\d)(?:(?::|h|时|\.(?=\d\d ?(?:[ap]\.?m|uhr)))(?P<m>[0-5]\d)分?(?::(?P<s>[0-5]\d))?(?!\d))?"
    rf"(?: ?(?P<half>[ap])\.?m(?!{LETTER})| ?(?P<hours>uhr|o'clock))?",
    re.IGNORECASE,
)


def match_date(text: str, start: int) -> tuple[int, tuple[Day, ...]] | None:
    """Where the date that begins at `start` ends, and each valid way to read it."""
    for form in _FIGURE_FIRST if text[start].isdecimal() else _MONTH_FIRST:
        if (match := form.match(text, start)) and (days := _readings(match.groupdict())):
            return match.end() - match[0].endswith("."), days
    return None


def _readings(parts: dict[str, str | None]) -> tuple[Day, ...]:
    year = _year(parts.get("y") or parts.get("yy"))
    if (first := parts.get("a")) and (second := parts.get("b")):
        days = [Day(year, int(second), int(first), "dmy"), Day(year, int(first), int(second), "mdy")]
        if len(last := parts["y"] or "") == 2 and len(first) == len(second) == 2:
            days.append(Day(_year(first), int(second), int(last), "ymd"))
        return tuple(filter(_exists, days))
    name = parts.get("month_name")
    month = month_names().get(name.lower()) if name else int(parts["m"] or 0)
    if not month or (name and year is None and not _is_surely_month(name)):
        return ()
    day = int(re.sub(r"\D", "", figure)) if (figure := parts.get("d")) else None
    return tuple(filter(_exists, [Day(year, month, day)]))


def _is_surely_month(name: str) -> bool:
    """With no year beside them, "3 may", "2 Set" and "5 ago" are ordinary words."""
    if name.lower() in english_calendar():
        return name not in ("may", "mar")
    return len(name) > 3 or name.lower() in ("mai", "okt", "dez")


def _year(figure: str | None) -> int | None:
    if figure is None:
        return None
    year = int(figure)
    return year if year > 99 else year + (2000 if year < _CENTURY_PIVOT else 1900)


def _exists(day: Day) -> bool:
    try:
        date(day.year or _LEAP_YEAR, day.month, 1 if day.day is None else day.day)
    except ValueError:
        return False
    return True


def match_time(text: str, start: int) -> tuple[int, time] | None:
    """Where the time of day that begins at `start` ends, and the time."""
    match = _CLOCK.match(text, start)
    if match is None or not (match["m"] or match["half"] or match["hours"]):
        return None
    hour = int(match["h"])
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    return (match.end(), time(hour, int(match["m"] or 0), int(match["s"] or 0))) if hour < 24 else None
