"""Comparing a reply with a gold name or phrase."""

import re
from typing import NamedTuple

from ledgermind.metrics.replies import sentences
from ledgermind.program.text.tokens import Scan, Token, scan
from ledgermind.program.text.words import is_function_word

_ARTICLES = ("a", "an", "the")
_ALTERNATIVES = {"or", "oder", "ou", "或"}
_ADDITIONS = {"and", "und", "et", "和"}
_INTRODUCING = {"according", "based", "from", "in", "on", "looking"}
_NEGATIONS = {"not", "no", "never", "neither", "t", "nicht", "kein", "pas", "不"}
_LIST_MARK = re.compile(r"[,;./|\n]")
_VERB = re.compile(r"[a-z]{3,}(?:s|ed|ing)")
_PHONE_DIGITS = 7


def says_phrase(reply: str, gold: str, question: str) -> bool:
    """Whether the reply is the gold text, alone or in a sentence that offers nothing else in its place.

    Case, accents, spacing and punctuation are free. Every letter and digit counts.
    """
    expected = list(scan(_with_symbols_spelled(gold)).tokens)
    if len(expected) > 1 and expected[0].key in _ARTICLES:
        del expected[0]
    wanted = _joined(expected)
    scanned = scan(_with_symbols_spelled(reply))
    first_sentence_end = len(sentences(scanned.text)[0])
    known = {token.key for token in scan(question).tokens}
    for start, token in enumerate(scanned.tokens):
        if token.start > first_sentence_end:
            break
        for end in range(start + 1, min(len(scanned.tokens), start + len(wanted)) + 1):
            if _joined(list(scanned.tokens[start:end])) == wanted and _only_frames(
                scanned, start, end, known
            ):
                return True
    return False


def _with_symbols_spelled(text: str) -> str:
    """Keeps `C++` from `C`, and `A-` from `A`."""
    text = re.sub(r"(?<=[A-Za-z+])\+|(?<=[A-Z])#", " plussign ", text.replace("&", " and "))
    return re.sub(r"(?<=[A-Z])-(?=\.?$)", " minussign", text)


def _joined(tokens: list[Token]) -> str:
    keys = [_key(token) for token in tokens]
    # Spaces mean nothing within a phone number, but "1, 2" is not "12".
    is_short_list = all(token.amount for token in tokens) and len("".join(keys)) < _PHONE_DIGITS
    return (" " if is_short_list else "").join(keys)


def _key(token: Token) -> str:
    if token.amount is None:
        return token.key
    sign = "-" if token.amount.sign == "minus" else ""
    scale = f"x{token.amount.scale}" if token.amount.scale != 1 else ""
    return sign + token.amount.digits.replace(" ", "") + scale


class _Word(NamedTuple):
    """A token beside the phrase."""

    token: Token
    gap: str
    """What parts it from its neighbour on the side of the phrase."""
    is_new: bool
    """Whether it carries meaning that the question does not."""

    @property
    def touches(self) -> bool:
        return self.gap in ("", " ", "-")


def _only_frames(reply: Scan, start: int, end: int, known: set[str]) -> bool:
    """Whether the words around `tokens[start:end]` neither deny it, extend it nor offer an alternative."""

    def word(index: int, gap_at: int) -> _Word:
        token = reply.tokens[index]
        is_new = token.key not in known and not is_function_word(token.key, reply.language)
        return _Word(token, reply.gap_before(gap_at), is_new)

    before = [word(index, index + 1) for index in reversed(range(start))]
    after = [word(index, index) for index in range(end, len(reply.tokens))]
    sentence_end = len(sentences(reply.text)[0])
    rest = [word for word in after if word.token.start < sentence_end]
    objections = ((before, _NEGATIONS), (before + rest, _ALTERNATIVES), (before[:2] + rest[:1], _ADDITIONS))
    if any(
        word.token.key in keys and word.token.key not in known for words, keys in objections for word in words
    ):
        return False
    return _opens_cleanly(before) and _closes_cleanly(after)


def _opens_cleanly(words: list[_Word]) -> bool:
    """`words` run backwards from the phrase."""
    if not words or not words[0].is_new:
        return True
    if words[0].touches:
        # One plain adjective may stand before it ("a wooden bench"), but no more of a name or a number.
        is_adjective = words[0].token.kind == "word" and words[0].token.text.islower()
        return is_adjective and not any(word.is_new and word.touches for word in words[1:2])
    # "According to the chart, Belize" has an introduction; "red, green, blue" is a list.
    is_introduction = all(word.touches for word in words[1:]) and any(
        w.token.key in _INTRODUCING for w in words
    )
    return is_introduction or not _LIST_MARK.search(words[0].gap)


def _closes_cleanly(words: list[_Word]) -> bool:
    if not words:
        return True
    gap, touches = words[0].gap, words[0].touches
    if "," in gap and words[0].token.key in _ARTICLES:
        words = words[1:] or words
    # A verb carries the sentence on: "the square changes to yellow", "Acme, located in Leeds".
    goes_on = len(words) > 1 and words[1].touches and _VERB.fullmatch(words[0].token.text)
    return bool(not words[0].is_new or goes_on or not (touches or _LIST_MARK.search(gap)))
