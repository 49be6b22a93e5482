"""What people call a colour."""

import colorsys
import re
from collections.abc import Collection

Colour = tuple[int, int, int]

_HUES = {
    "red": (345, 375),
    "orange": (15, 42),
    "brown": (10, 42),
    "yellow": (42, 66),
    "green": (66, 185),
    "teal": (160, 195),
    "blue": (185, 250),
    "purple": (250, 320),
    "pink": (300, 365),
}
COLOUR = re.compile(
    rf"\b(?:(?P<shade>dark|navy|deep|light|pale)[ -]?)?"
    rf"(?P<hue>{'|'.join(_HUES)}|violet|gr[ae]y|black|white|navy)\b"
)
_OTHERWISE = {"violet": "purple", "gray": "grey", "navy": "blue"}
_DARK, _PALE = 0.25, 0.68
_BRICK = 382
"""The hue up to which a dark orange is called red."""


def colours_called(phrase: re.Match[str], among: Collection[Colour]) -> list[list[Colour]]:
    """What a match of `COLOUR` may mean, the likeliest first: a plain blue, or else all the blues."""
    hue = _OTHERWISE.get(phrase["hue"], phrase["hue"])
    shade = "navy" if phrase["hue"] == "navy" else phrase["shade"]
    family = [colour for colour in among if _is(hue, colour)]
    if not family or not shade:
        return [[colour for colour in family if _DARK <= _lightness(colour) <= _PALE], family]
    extreme = (max if shade in ("light", "pale") else min)(map(_lightness, family))
    if extreme < 0.4 if shade in ("light", "pale") else extreme > 0.5:
        return []
    return [[colour for colour in family if abs(_lightness(colour) - extreme) < 0.06]]


def _lightness(colour: Colour) -> float:
    return (max(colour) + min(colour)) / 510


def _is(name: str, colour: Colour) -> bool:
    lightness, is_grey = _lightness(colour), max(colour) - min(colour) < 24
    if name == "black":
        return lightness < 0.17
    if name in ("grey", "white"):
        return is_grey and (lightness > 0.96 if name == "white" else 0.17 <= lightness <= 0.96)
    is_unlike = {"brown": lightness > 0.42, "orange": lightness < 0.35, "pink": lightness < 0.55}
    hue, (low, high) = 360 * colorsys.rgb_to_hls(*colour)[0], _HUES[name]
    if name == "red" and lightness < 0.42:
        high = _BRICK
    return not is_grey and not is_unlike.get(name) and (low <= hue < high or hue + 360 < high)
