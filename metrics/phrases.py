"""Comparing a reply with a gold name or phrase."""

import re

from ledgermind.metrics.replies import sentences
from ledgermind.program.grounding.text import is_function_word, is_unspaced
from ledgermind.program.grounding.tokens import Scan, Token, scan

_ARTICLES = ("a", "an", "the")
_ALTERNATIVES = {"and", "or", "und", "oder", "et", "ou", "或", "和"}
_NEGATIONS = {"not", "no", "never", "neither", "t", "nicht", "kein", "pas", "不"}
_LIST_MARK = re.compile(r"[,;./|\n]")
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


def _only_frames(reply: Scan, start: int, end: int, known: set[str]) -> bool:
    """Whether the words around `tokens[start:end]` neither deny it, extend it nor offer an alternative."""
    tokens = reply.tokens

    def is_new(index: int) -> bool:
        key = tokens[index].key if 0 <= index < len(tokens) else None
        return key is not None and key not in known and not is_function_word(key, reply.language)

    def touches(index: int) -> bool:
        """Whether only a space or a hyphen parts this token from the one before it."""
        return reply.gap_before(index) in ("", " ", "-")

    sentence_end = max(len(sentences(reply.text)[0]), tokens[end - 1].end)
    around = [i for i, token in enumerate(tokens) if not start <= i < end and token.start < sentence_end]
    if any(
        tokens[i].key in _ALTERNATIVES - known or (i < start and tokens[i].key in _NEGATIONS - known)
        for i in around
    ):
        return False
    if is_new(end) and touches(end):
        return False
    if is_new(start - 1) and touches(start):
        # One plain adjective may stand before it ("a wooden bench"), but no more of a name or a number.
        word = tokens[start - 1]
        is_adjective = word.kind == "word" and word.text.islower() and not is_unspaced(word.text)
        if not is_adjective or (is_new(start - 2) and touches(start - 1)):
            return False
    # Across a comma or a line break, a new word right beside it is the next item of a list.
    after = end + (end < len(tokens) and tokens[end].key in _ARTICLES and "," in reply.gap_before(end))
    sides = ((start - 1, reply.gap_before(start)), (after, reply.gap_before(end)))
    return not any(is_new(index) and _LIST_MARK.search(gap) for index, gap in sides)
