"""Whether a page lies on its side or upside down, judged by the direction of its text."""

from collections import Counter
from collections.abc import Sequence

from PIL import Image

from ledgermind.program.structure.readings import Line
from ledgermind.program.witnesses.ocr.legibility import EAST_ASIAN, SURE, is_document, scripts

_MIN_CHARACTERS = 8
_MAJORITY = 0.7
_LEVEL_SHARE = 0.08
_AXIS_TICKS = 3


def needed_turn(image: Image.Image, lines: Sequence[Line]) -> int:
    """Degrees anticlockwise that would make the page upright. In doubt, 0."""
    sure = [line for line in lines if line.confidence >= SURE]
    telling = [line for line in sure if len(line.text) > 1 and line.length > 1.3 * line.height]
    characters: Counter[int] = Counter()
    for line in telling:
        characters[_direction(line)] += len(line.text)
    turn, count = max(characters.items(), key=lambda item: item[1], default=(0, 0))
    if not turn or count < max(_MIN_CHARACTERS, _MAJORITY * characters.total()):
        return 0
    # One level line may be a stamp, a fax header, or the axis title of a chart that lies on its side.
    if sum(_direction(line) == 0 for line in telling) > max(1, _LEVEL_SHARE * len(telling)):
        return 0
    if _has_level_axis(sure) or (turn == 90 and _is_written_downwards(telling)):
        return 0
    return turn if is_document(image, lines) else 0


def _direction(line: Line) -> int:
    return round(line.angle / 90) % 4 * 90


def _has_level_axis(lines: Sequence[Line]) -> bool:
    """Whether different level numbers stand in a column, as on a chart whose other labels are vertical."""
    numbers = [line for line in lines if _direction(line) == 0 and line.text[:1].isdigit()]
    return any(
        len({other.text for other in numbers if abs(other.box.x1 - line.box.x1) < line.height}) >= _AXIS_TICKS
        for line in numbers
    )


def _is_written_downwards(lines: Sequence[Line]) -> bool:
    """Columns of Chinese or Japanese read just like lines on their side, unless digits or letters mix in."""
    characters = [character for line in lines for character in line.text if character.isalnum()]
    return sum(bool(scripts(c) & EAST_ASIAN) for c in characters) > 0.9 * len(characters)
