"""Words: folding, stemming, and telling content from grammar."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import snowballstemmer

from ledgermind.program.text.vocabulary import FUNCTION_CHARACTERS, FUNCTION_WORDS

UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
"""Scripts written without spaces. Each of their characters counts as a word."""
_MARKS = "\u0300-\u036f\u0900-\u0963\u0981-\u0de3"
LETTER = rf"(?:[^\W\d_{UNSPACED}]|[{_MARKS}])"
WORD = rf"[{UNSPACED}]|{LETTER}+"

_FIGURE = r"\d+(?:[.,]\d+)*"
_WORD_OR_FIGURE = re.compile(f"{WORD}|{_FIGURE}")
_UNSPACED = re.compile(f"[{UNSPACED}]")
# With Lao, Tibetan, Myanmar, Khmer, rare Han, and Korean, which puts no space before a particle.
_RUN_ON = f"[{UNSPACED}\u0e80-\u0fff\u1000-\u109f\u1780-\u17ff々\uac00-\ud7af\U00020000-\U0003134f]"
_RUN_OR_WORD = re.compile(rf"({_RUN_ON}+)|((?:(?!{_RUN_ON}){LETTER})+|{_FIGURE})")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_ACCENTS = re.compile("[\u0300-\u036f]")
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_STROKED = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_SINGULARS = {"men": "man", "women": "woman", "children": "child"}
"""The stemmer knows only regular plurals."""
_LOOKALIKES = {
    **dict.fromkeys("−‐‑‒﹣", "-"),
    **dict.fromkeys("’‘`´ʼ", "'"),
    **dict.fromkeys("“”„«»「」", '"'),
    **{"٫": ".", "٬": ",", "⁄": "/", "、": ";", "，": ";", "。": ";"},
}


@lru_cache(maxsize=4096)
def _plain_character(character: str) -> str:
    if character in _LOOKALIKES:
        return _LOOKALIKES[character]
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if unicodedata.decomposition(character).startswith(("<wide>", "<noBreak>")) or character.isspace():
        return character if character in "\t\n" else unicodedata.normalize("NFKC", character)[0]
    return character


def plain(text: str) -> str:
    """The text with ASCII digits, dashes and quotes. Every character keeps its position."""
    if text.isascii():
        return text.replace("`", "'")
    return "".join(map(_plain_character, re.sub(r"(?<=\d)，(?=\d{3})", ",", text)))


def fold(text: str) -> str:
    """Without case and accents, for comparing."""
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    return unicodedata.normalize("NFC", bare).casefold().translate(_STROKED)


def squash(text: str) -> str:
    """Folded letters and digits alone, so that spacing and punctuation do not matter."""
    return _NOT_ALPHANUMERIC.sub("", fold(text))


@lru_cache(maxsize=65536)
def stem(word: str) -> str:
    """The stem of a folded word. One stemmer serves all: a table row does not show its language."""
    word = _SINGULARS.get(word, word)
    if not word.isascii() or not 3 < len(word) < 40:
        return word
    return str(snowballstemmer.stemmer("english").stemWord(word))  # a stemmer cannot be shared by threads


def split_camel_case(text: str) -> str:
    return _CAMEL_CASE.sub(" ", text)


def is_unspaced(text: str) -> bool:
    return not text.isascii() and _UNSPACED.search(text) is not None


def words_in(text: str) -> list[str]:
    """Every word and figure, folded."""
    return _WORD_OR_FIGURE.findall(fold(plain(text)))


def runs_and_words(text: str) -> list[tuple[str, str]]:
    """As `words_in`, for searching, where characters that run on with no space must stay together.

    Each pair holds either such a run, or a word or figure. Its other half is empty.
    """
    return _RUN_OR_WORD.findall(fold(plain(text)))


def language_of(words: Iterable[str]) -> str | None:
    """The language whose function words are most frequent, English on a tie. None if there are none."""
    distinct = {word for word in words if len(word) > 1}  # a lone letter may be a unit or an initial
    hits = {language: len(distinct & known) for language, known in FUNCTION_WORDS.items()}
    best = max(hits, key=hits.__getitem__)
    return best if hits[best] else None


def is_function_word(word: str, language: str | None) -> bool:
    return word in FUNCTION_WORDS[language or "en"] or word in FUNCTION_CHARACTERS


def content_words(text: str) -> list[str]:
    """The folded words and figures that carry meaning, in order."""
    words = words_in(text)
    language = language_of(words)
    return [word for word in words if not is_function_word(word, language)]
