"""What a spreadsheet makes of a gold answer, undone where it can be and refused where it cannot."""

import re
from datetime import date, timedelta

from ledgermind.data.cells import TRANSLATED_FLAGS
from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.tables.json_rows import MAX_DIGITS

_ERROR = re.compile(r"#(?:N/[AD]|NV|N/B|DIV/0!|[¿¡]?[A-ZÜ]{3,9}[!?]|#{2,})|Err:5\d\d")
_AT_MIDNIGHT = re.compile(
    r"(\d{1,4}([-/.])\d{1,2}\2\d{1,4})[ T](?:0?0:00(?::00(?:\.0+)?)?(?:Z|[+-]\d\d:?\d\d)?|12:00(?::00)?\sAM)"
)
_SERIAL = re.compile(r"(\d{5})(?:[.,]0+)?")
_DAY_ZERO = date(1899, 12, 30)
_TIMESTAMP = re.compile(r"\d{10}|\d{12,13}")
_SHORTENED = re.compile(r"\d[.,]\d{1,5}E\+[12]\d")
_EXPONENT = re.compile(r"[-+]?[\d.,]+[eE][-+]?0*(\d+)")
_ONE_WORD = re.compile(r"\w+\?")
"""As in "Paid?"."""
_WHEN = re.compile(r"\b(?:when|deadline|wann|quand|cu[aá]ndo|quando|wanneer)\b", re.IGNORECASE)
_BITS = {"1": "yes", "1.0": "yes", "0": "no", "0.0": "no"}


def check_intact(text: str, column: str) -> str:
    if _ERROR.fullmatch(text):
        raise InputError(f"the {column} is the spreadsheet error {text[:20]}; put the value in its place")
    return text


def restored(gold: str, question: str, answer_type: str | None) -> list[str]:
    """What `gold` stands for. If only the question's wording says so, `gold` itself is accepted too."""
    check_intact(gold, "answer")
    if (power := _EXPONENT.fullmatch(gold)) and int(power[1][:9]) > MAX_DIGITS:
        raise InputError(f"the answer {gold[:20]} has more than {MAX_DIGITS} digits; correct its exponent")
    if stamp := _AT_MIDNIGHT.fullmatch(gold):
        return [stamp[1]]
    if answer_type == "date" and _TIMESTAMP.fullmatch(gold):
        raise InputError(f"the answer {gold} is no date; write it as 2024-03-12")
    if _SHORTENED.fullmatch(gold) and (answer_type or _type_asked(question)) in ("identifier", "phone"):
        raise InputError(f"the answer {gold} has lost digits; format its column as text and type it again")
    if serial := _SERIAL.fullmatch(gold):
        meant, meant_type = (_DAY_ZERO + timedelta(int(serial[1]))).isoformat(), "date"
    elif gold in _BITS:
        meant, meant_type = _BITS[gold], "yesno"
    elif gold.casefold() in TRANSLATED_FLAGS:
        meant, meant_type = "yes" if TRANSLATED_FLAGS[gold.casefold()] else "no", "yesno"
    else:
        return [gold]
    if answer_type:
        return [meant if answer_type == meant_type else gold]
    if _type_asked(question) == meant_type:
        return [meant, gold]
    return [gold, meant] if gold.isupper() else [gold]  # WAHR, to a question whose form we cannot tell


def _type_asked(question: str) -> str | None:
    from ledgermind.program.text.question import understand  # Slow to import, and seldom needed.

    asked = understand(question[:500] or "?")
    if asked.kind == "yes_no" or (asked.expected != "number" and _ONE_WORD.fullmatch(question)):
        return "yesno"
    return asked.expected or ("date" if _WHEN.search(question) else None)
