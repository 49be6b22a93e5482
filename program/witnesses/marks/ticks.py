"""Tells tick boxes and radio buttons from letters and bullets, and puts each in its row as a word."""

import re

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.marks.glyphs import boundaries, glyphs, is_wide
from ledgermind.program.witnesses.marks.outlines import Outline, find_outlines
from ledgermind.program.witnesses.marks.sheet import Rows, Sheet, Spot, centre, cut

_TICKED, _EMPTY = "☑", "☐"
_SYMBOLS = set("□☐☑☒■▢◻◼❏❐❑❒▣⊠✓✔√✗✘×○◯●◉◎⊙⊗•[]【】")
"""What OCR makes of a box, and no word begins or ends with."""
_LOOKALIKES = set("口ロ回区凶囚冈图日〇OoQ0DCUJLIl1|_()XxVvYMNRKZEB8@©®Ø")
"""What it makes of one too, but which may be meant."""
_BRACKETS = re.compile(r"[\[【].?[\]】]")
_CAPTION_REACH = 4


def with_tick_boxes(sheet: Sheet, rows: Rows) -> Rows:
    spots = [spot for row in rows for spot in row]
    outlines = [outline for outline in find_outlines(sheet) if not _is_print(sheet, outline, spots)]
    placed = [(outline, index) for outline in outlines if (index := _row_of(outline.box, rows)) is not None]
    outlines = [outline for outline, _ in placed]
    for outline, index in placed:
        if _is_a_choice(outline, outlines, rows[index]):
            rows = [[piece for spot in row for piece in _without(sheet, spot, outline.box)] for row in rows]
            row = rows[index]
            place = sum(centre(spot.box)[0] < centre(outline.box)[0] for spot in row)
            row.insert(
                place, sheet.new_spot(_EMPTY if outline.content == "nothing" else _TICKED, outline.box)
            )
    return rows


def _is_print(sheet: Sheet, outline: Outline, spots: list[Spot]) -> bool:
    """Whether the shape is a character of a word, or the frame of one."""
    box = outline.box
    for spot in spots:
        if not _covers(spot, box):
            continue
        if box.height < 0.35 * spot.box.height or (sheet.is_inverted(spot.box) and len(spot.text) > 1):
            return True
        near = _characters_at(spot, box)
        if near & _SYMBOLS:
            continue
        if any(map(is_wide, near)):
            return True
        # Two eights that touch look like a crossed box, and no digit may be lost for one.
        if outline.content != "nothing" and spot.text[_nearest(spot, box)[0]].isdigit():
            return True
        if len(spot.text) == 1 and outline.content == "tick":
            return False
        if not _at_end(spot, box) or not _stands_apart(sheet, box):
            return True
    return False


def _covers(spot: Spot, box: Box) -> bool:
    return spot.box.intersection(box).area > 0.3 * min(box.area, spot.box.area)


def _at_end(spot: Spot, box: Box) -> bool:
    return min(box.x0 - spot.box.x0, spot.box.x1 - box.x1) < 0.5 * box.width


def _characters_at(spot: Spot, box: Box) -> set[str]:
    return {spot.text[index] for index in _nearest(spot, box)}


def _nearest(spot: Spot, box: Box) -> list[int]:
    """The places in the word's text that may be a reading of `box`, the likeliest first."""
    edges = [spot.box.x0 + share * spot.box.width for share in boundaries(spot.text)]
    misses = [abs((edges[i] + edges[i + 1]) / 2 - centre(box)[0]) for i in range(len(spot.text))]
    order = sorted(range(len(misses)), key=misses.__getitem__)
    return [index for index in order if misses[index] < box.width] or order[:1]


def _stands_apart(sheet: Sheet, box: Box) -> bool:
    """Letters stand closer to their neighbours than a box does to its caption."""
    gap = max(3, round(0.25 * box.height))
    sides = (
        Box(box.x0 - gap - 1, box.y0, box.x0 - 1, box.y1),
        Box(box.x1 + 1, box.y0, box.x1 + gap + 1, box.y1),
    )
    return all(cut(sheet.ink, side).mean() < 0.1 for side in sides)


def _row_of(box: Box, rows: Rows) -> int | None:
    """The row of the nearest word that stands level with `box`."""
    level = [
        (_gap(spot.box, box), index)
        for index, row in enumerate(rows)
        for spot in row
        if abs(centre(spot.box)[1] - centre(box)[1]) < 0.5 * max(box.height, spot.box.height)
        and 0.3 * spot.box.height < box.height < 2.2 * spot.box.height
        and _is_a_caption(spot, box)
    ]
    return min(level)[1] if level else None


def _is_a_caption(spot: Spot, box: Box) -> bool:
    return any(map(str.isalnum, spot.text)) and not (len(spot.text) == 1 and _covers(spot, box))


def _gap(a: Box, b: Box) -> int:
    return max(a.x0, b.x0) - min(a.x1, b.x1)


def _is_a_choice(outline: Outline, outlines: list[Outline], row: list[Spot]) -> bool:
    """A circle or a solid shape alone is a bullet or a chart's key. A choice shows in its fellows."""
    box = outline.box
    fellows = {other.content for other in outlines if other != outline and _are_fellows(outline, other)}
    if outline.content == "solid" or (outline.is_round and outline.content != "nothing"):
        return "nothing" in fellows
    if outline.is_round:
        return bool(fellows - {"nothing"})
    captions = (spot.box for spot in row if _is_a_caption(spot, box))
    return bool(fellows) or any(_gap(word, box) < _CAPTION_REACH * word.height for word in captions)


def _are_fellows(a: Outline, b: Outline) -> bool:
    """Of one shape and size, and in one row or column."""
    size = max(a.box.height, b.box.height)
    offset = min(abs(p - q) for p, q in zip(centre(a.box), centre(b.box), strict=True))
    return (
        a.is_round == b.is_round and abs(a.box.height - b.box.height) <= 0.15 * size and offset < 0.5 * size
    )


def _without(sheet: Sheet, spot: Spot, box: Box) -> list[Spot]:
    """What is left of a word on either side of a tick box, without what OCR made of the box."""
    if (spot.text in (_TICKED, _EMPTY) and not _covers(spot, box)) or not spot.box.intersection(box).area:
        return [spot]
    text, order = spot.text, _nearest(spot, box)
    if not _covers(spot, box) and text[order[0]] not in _SYMBOLS:
        return [spot]
    shapes = glyphs(sheet, spot.box)
    left = [shape for shape in shapes if shape.x1 <= box.x0]
    right = [shape for shape in shapes if shape.x0 >= box.x1]
    if not left and not right and len(text) <= 3:
        return []
    start, end = _junk(spot, box, len(left), len(right))
    pieces = (
        (text[:start], spot.box._replace(x1=max(box.x0, spot.box.x0 + 1))),
        (text[end:], spot.box._replace(x0=min(box.x1, spot.box.x1 - 1))),
    )
    return [sheet.new_spot(piece, place) for piece, place in pieces if piece]


def _junk(spot: Spot, box: Box, before: int, after: int) -> tuple[int, int]:
    """The part of the text that stands for the box, which has so many shapes `before` and `after` it."""
    text = spot.text
    order = [0] if not before else [len(text) - 1] if not after else _nearest(spot, box)
    for index in order:
        if text[index] in _SYMBOLS:
            start, end = index, index + 1
            if bracket := next((m for m in _BRACKETS.finditer(text) if m.start() <= index < m.end()), None):
                start, end = bracket.span()
            return start, end
    index = order[0]
    # OCR may as well have skipped the box, and then the "O" of "Other" must stay.
    if len(text) > before + after and text[index] in _LOOKALIKES:
        return index, index + 1
    middle = spot.box.x0 + spot.box.width * sum(boundaries(text)[index : index + 2]) / 2
    place = 0 if not before else len(text) if not after else index + (middle < centre(box)[0])
    return place, place
