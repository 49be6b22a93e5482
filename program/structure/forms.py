"""Labels and their values outside tables: before, above or after one another, and beside tick boxes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ledgermind.program.structure.cells import Cell, CellLine, gap_below, overlap
from ledgermind.program.structure.rows import Stretch
from ledgermind.program.structure.slots import Label, Slot
from ledgermind.program.text.parties import parties_in
from ledgermind.program.text.terms import fields_in
from ledgermind.program.text.words import is_unspaced

_LONGEST_LABEL, _LONGEST_UNSPACED_LABEL = 8, 20
_STACKED_GAP = 1.5
"""A label this many text heights above a value still belongs to it."""
_MOST_LINES_OF_A_VALUE = 4
_BOX = re.compile(r"[☐□☑☒✓✔]|\[[ xX]\]")
_EMPTY = ("☐", "□", "[ ]")


def pair_in_line(line: CellLine, following: Sequence[CellLine]) -> None:
    """Pair labels with the texts after them. Values of other kinds were paired when their row was read."""
    if any(_BOX.search(part.row.text) for cell in line for part in cell.parts[:1]):
        return
    is_heading = any(cell.is_heading for cell in line) or _heads_blocks(line, following)
    key: Cell | None = None
    for cell in line:
        is_label = _is_surely_label(cell, key)
        may_be_value = not is_label or (cell is line[-1] and not (cell.named or cell.ends_in_colon))
        if not _pair_within(cell) and key is not None and may_be_value:
            is_doubtful = is_label or (is_heading and not key.ends_in_colon)
            cell.texts.append(slot := Slot(tuple(cell.parts), [key.label("key")], is_doubtful=is_doubtful))
            if not is_doubtful:
                key.named.append(slot)
            key = cell if is_doubtful and _may_be_key(cell) else None
        else:
            key = cell if _may_be_key(cell) else None


def _is_short(part: Stretch) -> bool:
    return len(part.tokens) <= (_LONGEST_UNSPACED_LABEL if is_unspaced(part.text) else _LONGEST_LABEL)


def _may_be_key(cell: Cell) -> bool:
    return (cell.is_words or cell.ends_in_colon) and not cell.is_value and _is_short(_pieces(cell)[-1])


def _is_surely_label(cell: Cell, key: Cell | None = None) -> bool:
    if cell.ends_in_colon or cell.is_value or (key is not None and key.ends_in_colon):
        return cell.ends_in_colon and not cell.is_value
    terms = cell.label("key").terms
    is_known = bool(terms) and (terms == fields_in(terms) or len(parties_in(cell.tokens)) == len(cell.tokens))
    return bool(cell.named) or (is_known and not cell.places)


def _heads_blocks(line: CellLine, following: Sequence[CellLine]) -> bool:
    """Whether its cells stand over blocks of their own, as "Seller" and "Buyer" do side by side."""
    if len(line) < 2 or not all(cell.is_words for cell in line):
        return False
    return any(
        sum(any(_is_aligned(cell, other) and other.has_own_value for other in below) for cell in line) > 1
        for below in following
    )


def _pieces(cell: Cell) -> list[Stretch]:
    """A cell, cut at each colon."""
    row, tokens = cell.parts[0]
    starts = [tokens.start, *(i for i in tokens[1:] if ":" in row.line.scan.gap_before(i))]
    return [Stretch(row, range(start, stop)) for start, stop in pairwise([*starts, tokens.stop])]


def _pair_within(cell: Cell) -> bool:
    """At a colon, or where the style changes, as in "MARKET Lakeland". Says whether it found a colon."""
    pieces = _pieces(cell)
    for number, (label, value) in enumerate(pairwise(pieces), 2):
        is_last = number == len(pieces) and not cell.ends_in_colon
        if is_last and _is_short(label):
            cell.texts.append(slot := Slot((value, *cell.parts[1:]), [Label.of("key", [label])]))
            cell.named.append(slot)
        elif cut := next(_changes_of_style(value), None):
            cell.texts.append(
                Slot(
                    (value._replace(tokens=range(value.tokens.start, cut)),),
                    [Label.of("key", [label])],
                    is_doubtful=True,
                )
            )
    if len(pieces) > 1 or cell.is_prose or cell.is_value or cell.named:
        return len(pieces) > 1
    first, *rest = cell.parts
    if rest:  # in a ruled box, a label may stand over its value
        cell.texts.append(Slot(tuple(rest), [Label.of("key", [first])], is_doubtful=True))
    for cut in () if rest else _changes_of_style(first):
        label, value = (
            first._replace(tokens=run)
            for run in (range(first.tokens.start, cut), range(cut, first.tokens.stop))
        )
        cell.texts.append(Slot((value,), [Label.of("key", [label])], is_doubtful=True))
    return False


def _changes_of_style(part: Stretch) -> Iterator[int]:
    """Where capitals begin or end, where a known field ends and, in a script without spaces, at one."""
    line = part.row.line
    ends_of_fields = {
        term.last + 1
        for term in line.terms_in(part.tokens)[:1]
        if term.field and term.first == part.tokens.start
    }
    for index in part.tokens[1:]:
        before, token = line.scan.tokens[index - 1 : index + 1]
        if is_unspaced(before.text):
            if " " in line.scan.gap_before(index):
                yield index
        elif before.kind != "word":
            return
        elif (index in ends_of_fields and not token.text.islower()) or (
            len(before.text) > 1 and before.text.isupper() != token.text.isupper()
        ):
            yield index


def pair_across_lines(lines: Sequence[CellLine]) -> None:
    """A label with nothing after it names what is level with it on a slanted scan, or what is under it."""
    for number, line in enumerate(lines):
        for cell in filter(_may_be_key, line):
            if not cell.named and not cell.is_heading:
                _pair_level(cell, [*lines[max(number - 1, 0) : number], *lines[number + 1 : number + 2]])
            _pair_below(
                cell, lines[number + 1 : number + 1 + _MOST_LINES_OF_A_VALUE], is_alone=len(line) == 1
            )
    for line, below in pairwise(lines):
        for cell in line:
            if cell.is_value and not any(slot.labels for slot in cell.slots):
                caption = next((other for other in below if _is_stacked(cell, other)), None)
                if caption and caption.is_words and not caption.named and not caption.ends_in_colon:
                    _name(caption, cell)


def _is_free(cell: Cell) -> bool:
    return not cell.has_own_value and not any(slot.key and not slot.is_doubtful for slot in cell.slots)


def _name(key: Cell, cell: Cell, *, is_doubtful: bool = False) -> None:
    label = key.label("key")
    slots: list[Slot] = [mention for mention in cell.places if cell.is_value and not mention.key]
    cell.texts.append(Slot(tuple(cell.parts), is_doubtful=is_doubtful))
    for slot in (*slots, cell.texts[-1]):
        slot.set_key(label)
        slot.is_doubtful = is_doubtful
    if not is_doubtful:
        key.named += [*slots, cell.texts[-1]]


def _pair_level(key: Cell, neighbours: Sequence[CellLine]) -> None:
    level = [
        cell
        for line in neighbours
        for cell in line
        if cell.box.x0 >= key.box.x1
        and max(gap_below(key, cell), gap_below(cell, key)) < (0.3 if cell.is_value else -0.2)
    ]
    nearest = min(level, key=lambda cell: cell.box.x0, default=None)
    if nearest is not None and _is_free(nearest) and not _is_surely_label(nearest) and not nearest.is_heading:
        _name(key, nearest, is_doubtful=not (nearest.is_value or key.ends_in_colon))


def _is_aligned(upper: Cell, lower: Cell) -> bool:
    return abs(upper.box.x0 - lower.box.x0) <= 1.5 * lower.height


def _is_stacked(upper: Cell, lower: Cell) -> bool:
    return overlap(upper.box, lower.box) > 0 and gap_below(upper, lower) <= _STACKED_GAP


def _pair_below(key: Cell, below: Sequence[CellLine], *, is_alone: bool) -> None:
    """Only the first line under a label is its value for sure. The next may go on with it."""
    upper, is_value = key, any(not slot.is_doubtful for slot in key.texts)
    for line in below:
        under = [cell for cell in line if _is_stacked(upper, cell)]
        if upper is key and is_alone and not key.named and all(cell.is_value for cell in line):
            under = [
                cell
                for cell in line
                if gap_below(key, cell) <= _STACKED_GAP
                and (under or len(line) > 1 or cell.box.x0 > key.box.x1)
            ]
        if not under:
            continue
        first = under[0]
        if (
            first.is_heading
            or _is_surely_label(first)
            or first.has_own_value
            or (first.is_value and (not _is_free(first) or _opens_a_column(first, below)))
        ):
            return
        is_sure = upper is key and not key.named and not is_value and _is_free(first)
        is_taken = any(not slot.is_doubtful for slot in (*first.named, *first.texts) if slot.key)
        for cell in under if first.is_value and is_sure else [first]:
            if is_sure if cell.is_value else key.ends_in_colon or not is_taken:
                _name(
                    key,
                    cell,
                    is_doubtful=not (
                        is_sure and (cell.is_value or key.ends_in_colon or _is_surely_label(key))
                    ),
                )
        if not (key.ends_in_colon or _is_surely_label(key)) or first.is_value:
            return
        upper = first


def _opens_a_column(first: Cell, below: Sequence[CellLine]) -> bool:
    """Whether more figures stand under the same heading, so that it names this one no more than those."""
    headings = {label for slot in first.places for label in slot.labels if label.role == "column"}
    others = (slot for line in below for cell in line if cell is not first for slot in cell.places)
    return any(not (slot.key or headings.isdisjoint(slot.labels)) for slot in others)


def pair_boxes(lines: Sequence[CellLine]) -> None:
    """The caption of a ticked box is the value of the label before or above the boxes. The rest are void."""
    key: Label | None = None
    for line in lines:
        options = list(_options(line))
        lead = next((part for _, part, box in options if box is None), None)
        if lead is not None and (len(options) > 1 or line[0].is_words):
            key = Label.of("key", [lead])
        elif lead is not None:
            key = None
        for cell, part, box in options:
            if box is None and len(options) > 1 and ":" in part.row.line.scan.gap_before(part.tokens.stop):
                key = Label.of("key", [part])
            elif box is not None:
                cell.texts = [slot for slot in cell.texts if slot.parts != (part,)]
                cell.texts.append(Slot((part,), [key] if key else [], is_void=box in _EMPTY))
                for mention in cell.places:
                    mention.is_void |= box in _EMPTY and mention.value.index in part.tokens


def _options(line: CellLine) -> Iterator[tuple[Cell, Stretch, str | None]]:
    """The runs of words in a line, each with its box if it has one."""
    runs: list[tuple[Cell, Stretch]] = []
    for cell in line:
        row, tokens = cell.parts[0]
        gap = row.line.scan.gap_before
        starts = [tokens.start, *(i for i in tokens[1:] if ":" in gap(i) or _BOX.search(gap(i)))]
        runs += [(cell, Stretch(row, range(a, b))) for a, b in pairwise([*starts, tokens.stop])]
    before = [_BOX.findall(part.row.line.scan.gap_before(part.tokens.start)) for _, part in runs]
    after = [_BOX.findall(part.row.line.scan.gap_before(part.tokens.stop)) for _, part in runs]
    boxes_follow = bool(after[-1]) and not before[0]
    for (cell, part), own in zip(
        runs,
        [boxes[:1] for boxes in after] if boxes_follow else [boxes[-1:] for boxes in before],
        strict=True,
    ):
        yield cell, part, own[0] if own else None
