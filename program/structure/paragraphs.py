"""Running text, which may stand in columns. A value there is labelled by its clause and its sentence."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ledgermind.program.structure.cells import Cell, CellLine, gap_below
from ledgermind.program.structure.sentences import Sentence, sentences_in, with_its_stop
from ledgermind.program.structure.slots import Label, is_entered_code
from ledgermind.program.text.names import find_names
from ledgermind.program.text.terms import label_of
from ledgermind.program.text.vocabulary import PRONOUNS
from ledgermind.program.text.words import is_function_word, is_unspaced

_FEWEST_LINES = 3
_FEWEST_TOKENS = 4
_FEWEST_FUNCTION_WORDS, _SHORTEST_SENTENCE, _SENTENCES_BACK = 2, 3, 3
_GRAMMAR_SHARE = 0.25
_LONG_LINE, _LONG_UNSPACED_LINE = 9, 24
_LINE_GAP = 1.3
_LONGEST_SUBJECT = 40


def read_paragraphs(lines: Sequence[CellLine]) -> list[Sentence]:
    sentences: list[Sentence] = []
    for chain in _chains(lines):
        for paragraph in [chain] if _runs_on(chain) else ([cell] for cell in chain):
            is_prose = len(paragraph) > 1 or _is_sentence(paragraph[0])
            if is_prose or _is_short_sentence(paragraph[0]):
                own = list(sentences_in([part for cell in paragraph for part in cell.parts]))
                sentences += own
            if is_prose:
                _label(paragraph, own)
    return sentences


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
    return len(cell.tokens) >= _LONG_LINE and _grammar(cell) >= _FEWEST_FUNCTION_WORDS and not cell.is_ruled


def _is_short_sentence(cell: Cell) -> bool:
    return len(cell.tokens) >= _SHORTEST_SENTENCE and with_its_stop(cell.parts[-1]).endswith((".", "!", ";"))


def _label(cells: list[Cell], sentences: list[Sentence]) -> None:
    mentions = {(mention.row, mention.value.index): mention for cell in cells for mention in cell.places}
    for cell in cells:
        cell.is_prose = True
    for mention in mentions.values():
        mention.is_in_sentence = not is_entered_code(mention.row.line.scan, mention.value)
    for sentence in sentences if mentions else ():
        own = [mentions[row, i] for row, tokens in sentence.parts for i in tokens if (row, i) in mentions]
        if not own or len(sentence.line.values) != len(own):  # a value is wrapped
            continue
        for mention, value in zip(own, sentence.line.values, strict=True):
            if value.label != mention.value.label or not mention.key:
                mention.set_key(Label("key", mention.parts, value.label, is_implied=True))
            mention.labels.append(
                Label("title", mention.parts, _subject(sentence, value.index), is_implied=True)
            )


def _subject(sentence: Sentence, stop: int) -> frozenset[str]:
    """The terms before a token. After an opening "it", also the subject that was last named."""
    terms = label_of(sentence.line.terms_in(range(max(stop - _LONGEST_SUBJECT, 0), stop)))
    earlier = sentence.previous
    if PRONOUNS.isdisjoint(token.key for token in sentence.line.scan.tokens[:2]):
        return terms
    for _ in range(_SENTENCES_BACK):
        if earlier and (name := next((n for n in find_names(earlier.line) if not n.doubtful), None)):
            return terms | label_of(earlier.line.terms_in(range(name.tokens.stop + 1)))
        earlier = earlier and earlier.previous
    return terms
