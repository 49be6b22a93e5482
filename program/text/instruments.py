"""The English sentences that ask for or state where an instrument's needle stands."""

import re
from typing import NamedTuple

from ledgermind.program.text.scale_units import is_no_unit, unit_named
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.values import numbers_in
from ledgermind.program.text.words import plain

_LONGEST = 300
_INSTRUMENT = (
    r"gauges?|gages?|dials?|needles?|pointers?|meter|(?<!large )scales?|clocks?|watch|rulers?|cylinders?"
    r"|(?!(?:kilo|centi|milli|nano|para|dia|peri)meter)[a-z]{2,}meters?"
)
_QUANTITY = r"pressure|temperature|humidity|speed|voltage|current|rpm|weight|reading"
_NAMED = re.compile(rf"\b(?:{_INSTRUMENT})\b", re.IGNORECASE)
_SUBJECT = re.compile(rf"\b(?:{_INSTRUMENT}|{_QUANTITY})\b|读数|刻度|仪表|指针", re.IGNORECASE)

_SHOWS = r"read(?:s|ing)?|show(?:s|n|ing)?|indicat\w+|display\w*|register\w*|measur\w+|point(?:s|ing)?|says?"
_ASKS = re.compile(
    r"\b(?:what|which (?:value|number)|how (?:fast|hot|warm|cold|heavy|much|high)|read)\b", re.I
)
_PRINTED = (
    r"max\w*|min(?:imum|imal)?(?<!/min)|\w{3,}est(?<!closest)(?<!nearest)|top|full|range|limit|rated|rating"
    r"|capacity|accuracy|class|brand|model|serial|printed|written|label\w*|odometer"
)
_ABOUT_PRINT = re.compile(rf"\b(?:{_PRINTED})\b", re.IGNORECASE)
# Each makes a sentence about something other than the one needle, as it stands now.
_OTHERWISE = re.compile(
    rf"\b(?:{_PRINTED}|alarm|threshold|set|target|safe|normal|recommended|graduations?|divisions?|intervals?"
    r"|increments?|ticks?|marks?|error|size|diameter|zone|left|right|upper|lower|inner|outer|small\w*|first"
    r"|second|third|other|another|both|each|red|green|yellow|blue|not|never|no|if|would|should|could|will"
    r"|was|were|than|above|below|over|under|between|from|and|or|after|before|difference|sum|half|twice"
    r"|double|many)\b|n't|[<>≤≥±+]",
    re.IGNORECASE,
)
_HEDGE = r"(?:(?:about|around|approximately|approx\.?|roughly|nearly|close to|exactly) |[~≈] ?)?"
_VALUE = r"(?P<value>-?\d{1,9}(?:[.,]\d{1,6}){0,2})(?P<unit>[^\d][^,;:]{0,40}|)"
_STATEMENT = re.compile(
    rf"(?P<subject>[a-z ,']*?)(?:\b(?:{_SHOWS}|is|stands|at|to|of) |(?<=[a-z]): |^){_HEDGE}{_VALUE}",
    re.IGNORECASE,
)
_PICTURE = re.compile(
    r" (?:in|on) (?:the|this) (?:picture|image|photo|photograph|gauge|dial)$", re.IGNORECASE
)


class StatedReading(NamedTuple):
    value: float
    unit: str | None
    words: str
    """The number as it was written."""


def is_about_needle(text: str) -> bool:
    """Whether a dial may have a say. It is enough to name an instrument, or what one measures."""
    return len(text) <= _LONGEST and _SUBJECT.search(text) is not None


def subjects_in(text: str) -> set[str]:
    """The instruments that it names or, if none, the quantities."""
    return set(_NAMED.findall(text.lower()) or _SUBJECT.findall(text.lower()))


def tells_a_reading(claim: str) -> bool:
    """Whether it says that an instrument shows one value, in any wording and of any needle."""
    figures = [token for token in scan(claim).tokens if token.kind != "word"]
    shows = _NAMED.search(claim) and re.search(rf"\b(?:{_SHOWS}|is at|stands)\b", claim, re.IGNORECASE)
    return bool(shows) and len(figures) == 1 and _ABOUT_PRINT.search(claim) is None


def gives_a_value(row: str) -> bool:
    """Whether a row of print does so in words, unlike the numbers around a dial."""
    return re.search(rf"(?:[:=]|\b(?:{_SHOWS}|is|was)\b)\D{{0,20}}\d", row, re.IGNORECASE) is not None


def asks_for_needle(question: str) -> bool:
    """Whether it asks for the reading and for nothing else, such as a maximum or a difference."""
    plain_question = is_about_needle(question) and _OTHERWISE.search(question) is None
    return plain_question and _ASKS.search(question) is not None and not numbers_in(question)


def unit_asked(question: str) -> str | None:
    """As in "in psi" or "(°C)"."""
    for opening in re.finditer(r"\bin |\(", question):
        words = re.split(r"[?,;)]", question[opening.end() :])[0].split()
        for length in range(min(len(words), 4), 0, -1):
            if words[:length] != ["a"] and (unit := unit_named(" ".join(words[:length]))):
                return unit
    return None


def stated_reading(text: str) -> StatedReading | None:
    """The one value of an answer such as "60 psi", or of a claim such as "The gauge reads about 60 psi"."""
    if len(text) > _LONGEST or _OTHERWISE.search(text):
        return None
    match = _STATEMENT.fullmatch(_PICTURE.sub("", plain(text).strip().rstrip(".!")))
    if match is None or len(values := numbers_in(match["value"])) != 1:
        return None
    unit = unit_named(match["unit"])
    is_named = re.search(r" [A-Z]", match["subject"]) is not None  # No needle tells that it is Boiler B's.
    if is_named or not (unit or is_no_unit(match["unit"])):
        return None
    return StatedReading(float(values[0]), unit, match["value"])
