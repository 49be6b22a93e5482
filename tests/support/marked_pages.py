"""Draws pages with ticks, strikes, raised marks and cells, and says what each should read as."""

import io
import random
from dataclasses import dataclass
from importlib.resources import files

from PIL import Image, ImageDraw, ImageFilter, ImageFont

_FONTS = ("DejaVuSans.ttf", "DejaVuSansMono.ttf", "DejaVuSans-Bold.ttf", None)
_WORDS = ("Weekly", "Office", "Courier", "Deposit", "Garden", "Postal", "Married", "Renewal", "Express")
_FINE = 3
"""Pillow draws lines without anti-aliasing, so a page is drawn larger and then reduced."""


@dataclass(frozen=True)
class Look:
    font: str | None = _FONTS[0]
    size: int = 22
    tilt: float = 0
    scanned: bool = False

    @classmethod
    def any(cls, rng):
        scanned = rng.random() < 0.5
        return cls(rng.choice(_FONTS), rng.randint(15, 30), rng.uniform(-3, 3) * scanned, scanned)


class _Pen:
    """Measures in sizes of the font."""

    def __init__(self, look, width, height):
        self.look, self.unit = look, look.size * _FINE
        self.image = Image.new("RGB", (round(width * self.unit), round(height * self.unit)), "white")
        self.draw = ImageDraw.Draw(self.image)

    def write(self, x, baseline, text, scale=1.0):
        """Returns where the text ends."""
        size, name = self.unit * scale, self.look.font
        path = name and str(files("ledgermind.data") / "fonts" / name)
        font = ImageFont.truetype(path, size) if path else ImageFont.load_default(size)
        self.draw.text((x * self.unit, baseline * self.unit), text, "black", font, anchor="ls")
        return x + font.getlength(text) / self.unit

    def line(self, *points, width=0.07, ink="black"):
        self.draw.line([(x * self.unit, y * self.unit) for x, y in points], ink, round(width * self.unit))

    def shape(self, kind, x, y, side, solid=False):
        corners = [value * self.unit for value in (x, y, x + side, y + side)]
        getattr(self.draw, kind)(corners, "black" if solid else None, "black", round(0.07 * self.unit))

    def page(self):
        page = self.image.rotate(self.look.tilt, Image.Resampling.BILINEAR, True, fillcolor="white")
        page = page.reduce(_FINE)
        if not self.look.scanned:
            return page
        faded = page.filter(ImageFilter.GaussianBlur(0.6)).point(lambda level: 45 + level * 0.74)
        faded.save(saved := io.BytesIO(), "JPEG", quality=55)
        return Image.open(saved)


def ticks(look, rng):
    pen, rows = _Pen(look, 24, 6), []
    style = rng.choice(["cross", "tick", "solid", "radio"])
    for y, label in ((2, "Plan:"), (4.4, "Kind:")):
        pen.write(1, y, label)
        chosen, words = rng.randrange(2), [label]
        for index, word in enumerate(rng.sample(_WORDS, 2)):
            x, top = 6 + 9 * index, y - 0.85
            pen.shape("ellipse" if style == "radio" else "rectangle", x, top, 0.95)
            if index == chosen:
                _fill(pen, style, x, top)
            pen.write(x + 1.4, y, word)
            words += ["☑" if index == chosen else "☐", word]
        rows.append(" ".join(words))
    return pen.page(), rows


def _fill(pen, style, x, y):
    if style == "cross":
        pen.line((x + 0.1, y + 0.1), (x + 0.85, y + 0.85))
        pen.line((x + 0.85, y + 0.1), (x + 0.1, y + 0.85))
    elif style == "tick":
        pen.line((x + 0.18, y + 0.45), (x + 0.42, y + 0.78), (x + 1.0, y - 0.1), width=0.11, ink="navy")
    elif style == "solid":
        pen.shape("rectangle", x, y, 0.95, solid=True)
    else:
        pen.shape("ellipse", x + 0.23, y + 0.23, 0.5, solid=True)


def strikes(look, rng):
    """The second row is underlined, which strikes nothing."""
    pen = _Pen(look, 20, 6)
    old, new, other = (f"{rng.uniform(20, 999):.2f}" for _ in range(3))
    first, second = rng.sample(_WORDS, 2)
    pen.write(1, 2, first)
    end, slant = pen.write(8, 2, old), rng.choice([0, 0, 0.1])
    pen.line((7.9, 1.63 + slant), (end + 0.1, 1.63 - slant), ink=rng.choice(["black", "red"]))
    pen.write(14, 2, new)
    pen.write(1, 4.4, second)
    pen.line((8, 4.55), (pen.write(8, 4.4, other), 4.55))
    return pen.page(), [f"{first} ~~{old}~~ {new}", f"{second} {other}"]


def raised(look, rng):
    pen = _Pen(look, 16, 6)
    marked, plain = f"{rng.uniform(10, 99):.1f}", f"{rng.uniform(10, 99):.2f}"
    first, second = rng.sample(_WORDS, 2)
    mark = rng.randrange(4)
    pen.write(1, 2, first)
    pen.write(pen.write(9, 2, marked) + 0.04, 1.6, "1234"[mark], scale=0.62)
    pen.write(1, 4.4, second)
    pen.write(9, 4.4, plain)
    return pen.page(), [f"{first} {marked}{'¹²³⁴'[mark]}", f"{second} {plain}"]


def cells(look, rng):
    """Its rows have a bar between one cell and the next."""
    pen, rows = _Pen(look, 24, 6), []
    for y in (1, 3, 5):
        pen.line((1, y), (23, y), width=0.05)
    for x in (1, 12, 17, 23):
        pen.line((x, 1), (x, 5), width=0.05)
    for y in (2.35, 4.35):
        texts = [" ".join(rng.sample(_WORDS, 2)), str(rng.randint(10, 99)), f"{rng.uniform(20, 999):.2f}"]
        for x, text in zip((1.4, 12.4, 17.4), texts, strict=True):
            pen.write(x, y, text)
        rows.append(" | ".join(texts))
    return pen.page(), rows


KINDS = (ticks, strikes, raised, cells)


def drawn(kind, seed):
    rng = random.Random(seed)
    return kind(Look.any(rng), rng)


def as_read(rows):
    """The rows' words, with a bar where the frame changes."""
    return [
        " ".join(
            f"| {word.text}" if index and word.frame != row.words[index - 1].frame else word.text
            for index, word in enumerate(row.words)
        )
        for row in rows
    ]
