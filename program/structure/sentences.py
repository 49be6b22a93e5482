"""The sentences of running text, however they are wrapped."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from ledgermind.program.structure.passages import Match
from ledgermind.program.structure.rows import Stretch, match_of
from ledgermind.program.text.lines import ParsedLine, read_line
from ledgermind.program.text.sentences import opens_sentence, with_subject


@dataclass(eq=False)
class Sentence:
    parts: tuple[Stretch, ...]
    previous: Sentence | None
    """In its paragraph."""

    @cached_property
    def text(self) -> str:
        return " ".join(map(with_its_stop, self.parts))

    @cached_property
    def line(self) -> ParsedLine:
        return read_line(self.text)

    @cached_property
    def standing_alone(self) -> str:
        """With a name for its opening "it", where there is no doubt of that."""
        earlier = self.previous
        if earlier is None:
            return self.text
        before = earlier.previous and with_subject(earlier.text, earlier.previous.text)
        return with_subject(self.text, before or earlier.text) or self.text

    def find(self, words: str) -> Match:
        """Where it has some words. The whole of it, if they are wrapped."""
        for row, tokens in self.parts:
            if (start := row.line.scan.text.find(words, *row.line.printed(tokens))) >= 0:
                return row.match(start, start + len(words))
        return self.match()

    def match(self) -> Match:
        return match_of(self.parts, self.text)


def with_its_stop(part: Stretch) -> str:
    return part.text + part.row.line.scan.gap_before(part.tokens.stop).partition("\t")[0].rstrip(" \"'(")


def sentences_in(paragraph: Sequence[Stretch]) -> Iterator[Sentence]:
    sentence: Sentence | None = None
    parts: list[Stretch] = []
    for row, tokens in paragraph:
        start = tokens.start
        for index in tokens:
            is_wrapped = index == tokens.start and bool(parts)
            if (
                _ends_at_wrap(parts[-1], Stretch(row, tokens[:1]))
                if is_wrapped
                else index > start and opens_sentence(row.text, row.line.scan, index)
            ):
                parts += [Stretch(row, range(start, index))] if index > start else []
                yield (sentence := Sentence(tuple(parts), sentence))
                parts, start = [], index
        parts.append(Stretch(row, range(start, tokens.stop)))
    yield Sentence(tuple(parts), sentence)


def _ends_at_wrap(before: Stretch, after: Stretch) -> bool:
    text = f"{with_its_stop(before._replace(tokens=before.tokens[-1:]))} {after.text}"
    scan = read_line(text).scan
    return len(scan.tokens) > 1 and opens_sentence(text, scan, len(scan.tokens) - 1)
