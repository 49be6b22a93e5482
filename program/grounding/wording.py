"""A claim or a sentence as a run of stems, for holding one against the other."""

from __future__ import annotations

from collections.abc import Iterator, Set
from functools import cached_property

from ledgermind.program.text.lines import ParsedLine
from ledgermind.program.text.opposites import DENIALS
from ledgermind.program.text.paraphrases import NEUTRAL, TELLING, sense_of
from ledgermind.program.text.parties import parties_in
from ledgermind.program.text.terms import figure_term, word_term
from ledgermind.program.text.tokens import Token
from ledgermind.program.text.units import unit_names
from ledgermind.program.text.vocabulary import COPULAS, REPORTING
from ledgermind.program.text.words import is_function_word

_SCOPE = 8
_JOINING = COPULAS | {"the", "a", "an", "as", "its", "our", "their"}


def stem_of(token: Token) -> str:
    """Equal for a value however it is written."""
    if amount := token.amount:
        size = (
            figure_term(token)
            if amount.scale == 1
            else f"#{(amount.sizes()[0] * amount.scale).normalize():f}"
        )
        return f"{size}{'%' * amount.percent}{'-' * (amount.sign == 'minus')}"
    if len(token.days) == 1:
        return "-".join(map(str, token.days[0][:3]))
    return word_term(token.key) if token.kind == "word" else token.key


class Wording:
    def __init__(self, line: ParsedLine) -> None:
        self.line = line
        self.tokens = line.scan.tokens
        self.keys = [token.key for token in self.tokens]
        self.stems = list(map(stem_of, self.tokens))

    @cached_property
    def meaningful(self) -> list[int]:
        """The tokens that are more than grammar, or words about a source such as "the report states"."""
        language = self.line.scan.language
        return [
            index
            for index, token in enumerate(self.tokens)
            if token.kind != "word" or not (is_function_word(token.key, language) or token.key in REPORTING)
        ]

    @cached_property
    def weighty(self) -> list[int]:
        """The tokens that a source must bear out: all but plain grammar and neutral wording."""
        meaningful = set(self.meaningful)
        return [
            index
            for index, key in enumerate(self.keys)
            if (key in TELLING and self._tells(index))
            or (index in meaningful and (self.stems[index] not in NEUTRAL or self.is_named(index)))
        ]

    def _tells(self, index: int) -> bool:
        """Not the "No." of a number."""
        return self.keys[index] not in ("no", "t") or index in self.denials

    @cached_property
    def senses(self) -> list[frozenset[str]]:
        """For each token, all by which it can match another: its sense, its unit, its field, its party."""
        found = [
            {sense_of(stem), unit_names().get(key, stem)}
            for stem, key in zip(self.stems, self.keys, strict=True)
        ]
        for term in self.line.terms:
            for index in range(term.first, term.last + 1) if term.field else ():
                found[index].add(term.text)
        for index, party in parties_in(self.tokens).items():
            found[index].add(f"~{party}")
        return list(map(frozenset, found))

    @cached_property
    def content(self) -> frozenset[str]:
        return frozenset(self.stems[index] for index in self.meaningful)

    @property
    def denies(self) -> bool:
        return bool(self.denials)

    def stems_in(self, tokens: range) -> frozenset[str]:
        return frozenset(self.stems[tokens.start : tokens.stop])

    def quote(self, tokens: range) -> str:
        return self.line.scan.text[slice(*self.line.printed(tokens))]

    @cached_property
    def denials(self) -> list[int]:
        """Not the "No." of a number, nor "not only"."""
        following = [*self.keys[1:], ""]
        return [
            index
            for index, key in enumerate(self.keys)
            if key in DENIALS and following[index] not in ("only", "just", "until", "")
            if self.line.scan.gap_before(index + 1)[:1] == " "
            and (key != "t" or self.line.scan.gap_before(index) == "'")
        ]

    def is_denied(self, index: int) -> bool:
        """It follows a denial closely."""
        return any(0 < index - denial <= _SCOPE for denial in self.denials)

    def is_named(self, index: int) -> bool:
        """Part of a name, or of a number's unit."""
        return index > 0 and self.tokens[index].text[0].isupper()

    def neighbours(self, index: int, reach: int = 2) -> tuple[list[str], list[str]]:
        before = [self.stems[i] for i in self.meaningful if i < index]
        return before[-reach:], [self.stems[i] for i in self.meaningful if i > index][:reach]

    def role_phrases(self, roles: Set[str]) -> Iterator[range]:
        """Each word for a role, with any that follow it and the words in lower case that qualify it."""
        stop = 0
        for index, stem in enumerate(self.stems):
            if stem in roles and index >= stop:
                start, stop = index, index + 1
                while self._is_spaced(stop) and (
                    self.stems[stop] in roles or self.stems[stop + 1 : stop + 2] == ["offic"]
                ):
                    stop += 1
                if (
                    self._is_spaced(start)
                    and start - 1 in self.meaningful
                    and (start == 1 or self.tokens[start - 1].text.islower())
                    and not self.keys[start - 1].endswith("ed")
                    and self.keys[start - 1] != "said"
                ):
                    start -= 1
                yield range(start, stop)

    def _is_spaced(self, index: int) -> bool:
        return 0 < index < len(self.tokens) and self.line.scan.gap_before(index) == " "

    def are_joined(self, one: range, other: range, reach: int) -> bool:
        between = self.keys[one.stop : other.start]
        return len(between) <= reach and _JOINING.issuperset(between)
