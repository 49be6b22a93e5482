"""Cuts a text into words and typed values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import time
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ledgermind.program.text.dates import Day, match_date, match_time, month_names
from ledgermind.program.text.hosts import HOST, PATH, address_end
from ledgermind.program.text.kinds import TokenKind
from ledgermind.program.text.known_fields import BY_SPELLING
from ledgermind.program.text.numbers import NUMBER, Amount, match_fraction, read_amount, vulgar_fraction
from ledgermind.program.text.numerals import HAN_NUMERAL, leading_number, read_han, read_spelled
from ledgermind.program.text.words import WORD, fold, language_of, plain, squash


class Token(NamedTuple):
    kind: TokenKind
    start: int
    end: int
    text: str
    key: str
    """What must be equal for two tokens to be printed alike."""
    amount: Amount | None = None
    days: tuple[Day, ...] = ()
    clock: time | None = None


class Scan(NamedTuple):
    text: str
    """As `words.plain` leaves it."""
    tokens: tuple[Token, ...]
    language: str | None

    def gap_before(self, index: int) -> str:
        """The spaces and punctuation between a token and the one before it."""
        start = self.tokens[index - 1].end if index else 0
        return self.text[start : self.tokens[index].start if index < len(self.tokens) else None]


_PHONE = (
    r"(?:\+\d{1,3}[ .-]?(?:\(\d{1,4}\)[ .-]?)?\d{1,12}(?:[ ./-]\d{2,8}){0,5}"
    r"|\(\d{2,5}\) ?-?\d{3,8}(?:[ .-]\d{2,5}){0,2}"
    r"|0\d{1,4}(?: ?[/-] ?| )\d{2,8}(?:[ -]\d{2,5}){0,3}|0\d(?:\.\d\d){4}"
    r"|(?:1-)?\d{3}[.-]\d{3}[.-]\d{4}|\d{2,4}-(?:\d{6,8}|\d{4}[ -]\d{4}))(?![.,]?\d|-?[A-Za-z]\b)"
)
_LONGEST_NUMERAL = 12
_PHONE_DIGITS = range(7, 16)
_NUMBER = re.compile(NUMBER)
_WORD_OR_VALUE = re.compile(
    rf"(?P<phone>{_PHONE})|(?P<number>{NUMBER})|(?P<han>{HAN_NUMERAL})|(?P<fraction>[¼-¾⅐-⅞])"
    rf"|(?P<graded>[A-Z]{{1,2}}[+-](?![^\s.,;]))|(?P<dotted>[A-Z](?:\.[A-Z]){{1,5}}(?![A-Za-z]))|(?P<word>{WORD})"
)
_TOKEN = re.compile(
    r"(?P<simple>[A-Za-z]{4,}(?=[ ,;\t]|$)|[a-z]+(?=[ ,;\t][A-Za-z ]|$))"
    r"|(?P<glued>[A-Za-z]{1,20}?(?=www\.|https?://))"
    r"|(?P<email>[A-Za-z0-9][A-Za-z0-9._+-]{0,63}@[A-Za-z0-9-]{1,63}(?:\.[A-Za-z0-9-]{1,63}){1,5})"
    rf"|(?P<url>(?i:https?://|www\.)[A-Za-z0-9][\w.:-]*{PATH})|(?P<host>{HOST})|{_WORD_OR_VALUE.pattern}"
)
_CODE = re.compile(r"[A-Za-z0-9]{1,40}(?:[-/_][A-Za-z0-9]{1,40}){0,8}(?![A-Za-z0-9]|[.,]\d)")
_LETTERS_THEN_FIGURE = re.compile(r"[A-Za-z]+\d|[A-Z]+(?:[-/_][A-Z]+)*[-/_][A-Z]*\d|[A-Za-z]+-(?:0|\d+-\d)")
_FIGURES_AS_CODE = re.compile(
    r"\d+[A-Za-z]+\d|\d{4,}-?[A-Z]$|\d+[-/][A-Z]+[-/]?\d|0\d\d|\d{16}|\d+(?:[-/]\d+){2}(?<=\d{3})"
)
_TIMES = re.compile(r"\d+[xX]\d+|[xX]\d{1,3}")


@lru_cache(maxsize=2048)
def scan(text: str) -> Scan:
    text = plain(text)
    tokens = list(_tokens(text))
    language = language_of(token.key for token in tokens if token.kind == "word")
    return Scan(text, tuple(_with_number_words(text, tokens, language or "en")), language)


def _tokens(text: str) -> Iterator[Token]:
    position = 0
    while match := _TOKEN.search(text, position):
        token = _from_host(text, match) if match.lastgroup == "host" else _token(text, match)
        position = token.end if token else match.start() + 1
        if token:
            yield token


def _from_host(text: str, match: re.Match[str]) -> Token | None:
    if end := address_end(text, *match.span()):
        return _address(text, match.start(), end)
    other = _WORD_OR_VALUE.match(text, match.start())
    return _token(text, other) if other else None


def _token(text: str, match: re.Match[str]) -> Token:
    start, end, printed = match.start(), match.end(), match[0]
    match match.lastgroup:
        case "simple" | "glued" | "word":
            return _from_word(text, start, end)
        case "email":
            return Token("email", start, end, printed, printed.lower())
        case "url":
            return _address(text, start, end)
        case "han":
            amount = read_han(printed)
            return _number(text, start, end, amount) if amount else _identifier(text, start, end)
        case "graded":  # a blood group, a mark
            return Token("word", start, end, printed, printed.lower())
        case "dotted":
            return Token("word", start, end, printed, squash(printed))
        case "fraction":
            return _number(text, start, end, Amount.exact(vulgar_fraction(printed)))
        case "phone" if len(squash(printed)) in _PHONE_DIGITS:
            return _date(text, start) or Token("phone", start, end, printed, squash(printed))
        case "phone":
            number = _NUMBER.search(text, start)
            assert number is not None  # a phone number has digits
            return _from_figure(text, number)
    return _from_figure(text, match)


def _number(text: str, start: int, end: int, amount: Amount) -> Token:
    return Token("number", start, end, text[start:end], amount.digits.replace(" ", ""), amount)


def _address(text: str, start: int, end: int) -> Token:
    printed = text[start:end]
    return Token("url", start, end, printed, re.sub(r"^(https?://)?(www\.)?|/$", "", printed.lower()))


def _identifier(text: str, start: int, end: int) -> Token:
    return Token("identifier", start, end, text[start:end], squash(text[start:end]))


def _date(text: str, start: int) -> Token | None:
    if found := match_date(text, start):
        return Token(
            "date", start, found[0], text[start : found[0]], squash(text[start : found[0]]), days=found[1]
        )
    return None


def _from_word(text: str, start: int, end: int) -> Token:
    word = text[start:end]
    key = fold(word)
    if key in month_names() and (date := _date(text, start)):
        return date
    may_be_code = text[end : end + 1] not in " ," and _LETTERS_THEN_FIGURE.match(text, start)
    # "Fax0312" is a label that lost its space, "INV-0312" a code.
    if may_be_code and not (len(key) > 2 and key in BY_SPELLING):
        code = _CODE.match(text, start)
        if code and code.end() > end and not _TIMES.fullmatch(code[0]):
            return _identifier(text, start, code.end())
    return Token("word", start, end, word, key)


def _from_figure(text: str, match: re.Match[str]) -> Token:
    start = match.start("digits")
    if not match["before"] and text[start].isdecimal():
        if date := _date(text, start):
            return date
        if clock := match_time(text, start):
            printed = text[start : clock[0]]
            return Token("time", start, clock[0], printed, squash(printed), clock=clock[1])
        code = None if match["exponent"] else _CODE.match(text, start)
        if code and _FIGURES_AS_CODE.match(code[0]) and not _TIMES.fullmatch(code[0]):
            return _identifier(text, start, code.end())
        if fraction := match_fraction(text, start):
            return _number(text, start, *fraction)
    if amount := read_amount(match):
        return _number(text, match.start(), match.end(), amount)
    return _identifier(text, start, match.end("digits"))


def _with_number_words(text: str, tokens: list[Token], language: str) -> Iterator[Token]:
    index = 0
    while index < len(tokens):
        token, length = tokens[index], 1
        opens_number = token.kind == "word" and read_spelled(token.text.lower(), language)
        if opens_number and (found := leading_number(_adjacent_words(text, tokens, index), language)):
            length, amount = found
            printed = text[token.start : tokens[index + length - 1].end]
            token = Token("number", token.start, token.start + len(printed), printed, squash(printed), amount)
        yield token
        index += length


def _adjacent_words(text: str, tokens: list[Token], first: int) -> list[str]:
    words = [tokens[first].text.lower()]
    for previous, token in pairwise(tokens[first : first + _LONGEST_NUMERAL]):
        if token.kind != "word" or text[previous.end : token.start] not in (" ", "-"):
            break
        words.append(token.text.lower())
    return words


def stream_key(token: Token) -> str:
    """A currency mark is left out, but letters such as an ordinal's ending are kept."""
    if token.amount is not None and token.amount.ordinal and not token.amount.spelled:
        return token.text.lower()
    return token.key


def needle_of(text: str) -> str:
    return "".join(map(stream_key, scan(text).tokens))
