"""Cutting a question that asks for several things, and its answer, into their parts. No model is asked."""

import re
from typing import NamedTuple

from ledgermind.program.text.question import Question
from ledgermind.program.text.tokens import scan
from ledgermind.program.text.values import sole_value
from ledgermind.program.text.wanted import read_question
from ledgermind.program.text.words import is_function_word

_AND = {"en": "and", "de": "und", "fr": "et", "es": "y", "it": "e", "pt": "e", "nl": "en"}
_ASKING = (
    r"wh(?:at|ich|om?|en|ere|ose|y)|how|wie\w*|was|wer|wann|wo|welche\w*|quel\w*|combien|quand|qui|"
    r"cu[aá](?:l|nt|nd)\w*|qué|quién|qual\w*|quant\w+|quando|wat|welke?|wanneer|hoe\w*"
)
_POSSESSIVE = re.compile(r"\b(?:its|their|his|her)\b")
_TAKEN_TOGETHER = re.compile(r"\b(?:between|both|total of|zwischen|entre|tra|tussen)\b", re.IGNORECASE)
_MOST_PARTS = 8


class Piece(NamedTuple):
    question: str
    answer: str


def pieces_of(question: Question, answer: str) -> list[Piece]:
    """Empty unless both fall into equally many."""
    if question.options or question.field or sole_value(answer):
        return []
    language = scan(question.text).language or "en"
    joint = f",? {_AND.get(language, 'and')} "
    clauses = re.split(rf"(?<=[?？])\s*(?=\w)|{joint}(?=(?:\w{{1,4}} )?(?:{_ASKING})\b)", question.text)
    asked = clauses if len(clauses) > 1 else _one_for_each_item(question, joint, language)
    for separator in ("[;；]", joint, f"{joint}|, |[，、]") if 1 < len(asked) <= _MOST_PARTS else ():
        answers = [piece.strip() for piece in re.split(separator, answer)]
        if len(answers) == len(asked) and all(answers):
            # "And what is its price?" is about the first answer, not about any price on the page.
            later = (_POSSESSIVE.sub(lambda _: f"{answers[0]}'s", text) for text in asked[1:])  # noqa: B023
            return list(map(Piece, (asked[0], *later), answers))
    return []


def _one_for_each_item(question: Question, joint: str, language: str) -> list[str]:
    """Each keeps the words that the items share: "sales in 2019 and 2020" asks for sales twice."""
    text = question.text.rstrip("?. ")
    *listed, final = re.split(joint, text)
    is_one_thing = question.kind not in ("other", "count", "reading") or question.asks_for_label
    if len(listed) != 1 or is_one_thing or _TAKEN_TOGETHER.search(text):
        return []
    (first, *middle), last = (run.split() for run in listed[0].split(", ")), final.split()
    if not (first and last):
        return []

    def is_grammar(word: str) -> bool:
        return is_function_word(word.casefold(), language)

    # The last item ends where a phrase begins that is about them all: "of the pipe".
    end = next((i for i in range(1, len(last)) if is_grammar(last[i]) and not is_grammar(last[i - 1])), None)
    tail: list[str]
    if end and last[end] in first[-len(last) :]:  # "sales in 2019 and costs in 2020"
        item, tail, start = last, [], max(len(first) - len(last), 0)
    else:
        item, tail, start = last[:end], last[end:] if end else [], len(first) - 1
        while start and len(first) - start < len(item) and not is_grammar(first[start - 1]):
            start -= 1
    size = len(first) - start
    if is_grammar(item[0]) and item[0] in first:
        start = len(first) - 1 - first[::-1].index(item[0])
    elif size < len(item) and not read_question(" ".join(first)).field:  # "the inner and outer diameter"
        item, tail = item[:size], [*item[size:], *tail]
    return [f"{' '.join([*first[:start], *own, *tail])}?" for own in (first[start:], *middle, item)]
