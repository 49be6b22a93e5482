"""Running text, which may stand in columns. A value there is labelled by its clause and its sentence."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ledgermind.program.structure.cells import Cell, CellLine, gap_below
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.structure.slots import Label
from ledgermind.program.text.lines import ParsedLine, read_line
from ledgermind.program.text.names import find_names
from ledgermind.program.text.terms import label_of
from ledgermind.program.text.words import is_function_word, is_unspaced

_FEWEST_LINES = 3
_FEWEST_TOKENS = 4
_GRAMMAR_SHARE = 0.25
_LONG_LINE, _LONG_UNSPACED_LINE = 9, 24
_LINE_GAP = 1.3
_FULL_STOP = re.compile(r"[.!?][\"')]* ")


def read_paragraphs(lines: Sequence[CellLine]) -> None:
    for chain in _chains(lines):
        if _runs_on(chain):
            _label(chain)
        else:
            for cell in filter(_is_sentence, chain):
                _label([cell])


def _chains(lines: Sequence[CellLine]) -> Iterator[list[Cell]]:
    """Cells under one another with one left edge, and no figure beside them."""
    open_: list[list[Cell]] = []
    for line in lines:
        for cell, following in zip(line, [*line[1:], None], strict=True):
            if cell.is_value or (following is not None and following.is_value):
                continue
            chain = next((chain for chain in open_ if _continues(chain[-1], cell)), None)
            if chain is None:
                open_.append([cell])
            else:
                chain.append(cell)
        ended = [chain for chain in open_ if gap_below(chain[-1], line[0]) > _LINE_GAP]
        open_ = [chain for chain in open_ if chain not in ended]
        yield from ended
    yield from open_


def _continues(above: Cell, cell: Cell) -> bool:
    is_aligned = abs(above.box.x0 - cell.box.x0) < cell.height and above.box.y0 < cell.box.y0
    return is_aligned and len(above.tokens) >= _FEWEST_TOKENS and gap_below(above, cell) <= _LINE_GAP


def _grammar(cell: Cell) -> int:
    language = cell.parts[0].row.line.scan.language
    return sum(token.text.islower() and is_function_word(token.key, language) for token in cell.tokens)


def _runs_on(chain: list[Cell]) -> bool:
    if len(chain) < _FEWEST_LINES - any(map(_is_sentence, chain)):
        return False
    wraps = sum(not cell.tokens[0].text[0].isupper() for cell in chain[1:])
    has_grammar = sum(map(_grammar, chain)) >= _GRAMMAR_SHARE * sum(len(cell.tokens) for cell in chain)
    return 2 * wraps >= len(chain) - 1 and (has_grammar or 2 * sum(map(_is_sentence, chain)) > len(chain))


def _is_sentence(cell: Cell) -> bool:
    if is_unspaced(cell.tokens[0].text):
        return len(cell.tokens) >= _LONG_UNSPACED_LINE
    return len(cell.tokens) >= _LONG_LINE and _grammar(cell) >= _FEWEST_LINES - 1 and not cell.is_ruled


def _label(cells: list[Cell]) -> None:
    parts = [part for cell in cells for part in cell.parts]
    mentions = [mention for cell in cells for mention in cell.places]
    for cell in cells:
        cell.is_prose = True
    for mention in mentions:
        mention.is_in_sentence = True
    if not mentions:
        return
    is_whole_row = len(parts) == 1 == len(parts[0].row.line.cells)
    line = parts[0].row.line if is_whole_row else read_line(" ".join(map(_with_its_stop, parts)))
    if len(line.values) != len(mentions):  # a value is wrapped
        return
    subjects = _subjects(line)
    for mention, value in zip(mentions, line.values, strict=True):
        if value.label != mention.value.label or not mention.key:
            mention.set_key(Label("key", mention.parts, value.label, is_implied=True))
        mention.labels.append(Label("title", mention.parts, subjects[value.index], is_implied=True))


def _with_its_stop(part: Stretch) -> str:
    return part.text + part.row.line.scan.gap_before(part.tokens.stop).partition("\t")[0].rstrip()


def _subjects(line: ParsedLine) -> list[frozenset[str]]:
    """For each token, the terms of its sentence, and of the last one that named something if it does not."""
    count = len(line.scan.tokens)
    starts = [i for i in range(count) if i == 0 or _FULL_STOP.search(line.scan.gap_before(i))]
    named = {name.tokens.start for name in find_names(line) if not name.doubtful}
    subjects: list[frozenset[str]] = []
    about: frozenset[str] = frozenset()
    for sentence in (range(start, stop) for start, stop in pairwise([*starts, count])):
        terms = label_of(line.terms_in(sentence))
        if not named.isdisjoint(sentence):
            about = terms
        subjects += [terms | about] * len(sentence)
    return subjects
