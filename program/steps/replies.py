"""What a model's answer says, once its decoration is taken off: a value, an option, or that there is none."""

import re

from ledgermind.program.text.question import Question
from ledgermind.signatures.types import Presence

_ABSENT = re.compile(
    r"n/a|unanswerable|not (?:shown|listed|provided|present|given|printed|available|mentioned|specified)"
    r"|there is no .{1,60}|left blank|not filled(?: in| out)?|\((?:blank|empty)\)",
    re.IGNORECASE,
)
_UNREADABLE = re.compile(
    r"unknown|unclear|illegible|unreadable|not (?:sure|visible|legible)|i (?:don't|do not) know"
    r"|(?:i |it )?(?:cannot|can't|can not|unable to) (?:be )?(?:tell|say|see|read|determine|answer).{0,80}",
    re.IGNORECASE,
)
_LETTER = re.compile(r"(?:(?i:option|answer):? )?\(?([A-Za-z]{1,2})(?:[).:].*)?", re.DOTALL)


def says_nothing(text: str) -> bool:
    bare = text.strip().removesuffix(".")
    return not bare or bool(_ABSENT.fullmatch(bare) or _UNREADABLE.fullmatch(bare))


def read_answer(question: Question, answer: str, presence: Presence) -> tuple[str, Presence]:
    text = " ".join(_without_list_marks(answer).split())
    # The full stop of a sentence, but not that of "S.A." or "Inc."
    bare = text.removesuffix(".") if not re.search(r"\b(?:\w\.){2,}$", text) else text
    if question.options and text:
        return _option_chosen(question, text), "present"
    if presence != "present":
        return "", presence
    if _ABSENT.fullmatch(bare) and question.kind not in ("yes_no", "count", "differences"):
        return "", "absent"
    if not bare or _UNREADABLE.fullmatch(bare):
        return "", "unreadable"
    return bare, "present"


def _without_list_marks(answer: str) -> str:
    """On one line, a list's numbering would read as figures, and its dashes as minus signs."""
    lines = [line.strip() for line in answer.splitlines() if line.strip()]
    items = [re.fullmatch(rf"(?:[-*•]|{place}[.)])\s+(.+)", line) for place, line in enumerate(lines, 1)]
    listed = [item[1] for item in items if item]
    return "; ".join(listed) if len(listed) == len(lines) > 1 else answer


def _option_chosen(question: Question, answer: str) -> str:
    """The letter, whether the model gave that or the option's text."""
    letter = _LETTER.fullmatch(answer)
    if letter and letter[1] in question.lettered:
        return letter[1]
    wording = answer.casefold().removesuffix(".")
    for key, option in question.lettered.items():
        if option.casefold().removesuffix(".") == wording:
            return key
    return letter[1].upper() if letter and letter[1].upper() in question.lettered else answer
