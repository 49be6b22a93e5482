"""Runs the Tesseract program on pictures of single lines."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from ledgermind.program.base.errors import InputError, UnusableError
from ledgermind.program.witnesses.ocr.legibility import is_right_to_left

_TIMEOUT_SECONDS = 600
ONE_LINE, RAW_LINE = "7", "13"
"""Tesseract's modes. The first may take a short Arabic word for a smudge, the second a smudge for a word."""
_WORD_LEVEL = "5"


class LineWord(NamedTuple):
    """A word, in pixels of its line's picture."""

    text: str
    left: int
    right: int
    confidence: float


def installed_version(languages: Sequence[str]) -> str:
    """Raises unless Tesseract is there, with each of `languages`."""
    present = _run("--list-langs").splitlines()[1:]
    for language in languages:
        if language not in present:
            package = f"tesseract-ocr-{language[:40].replace('_', '-')}"
            raise InputError(
                f"Tesseract lacks the language “{language[:40]}”. Install it (on Debian, {package}), "
                f"or choose from: {', '.join(present[:30])}."
            )
    return _run("--version").partition("\n")[0]


def read_strips(strips: Sequence[Image.Image], languages: Sequence[str], mode: str) -> list[list[LineWord]]:
    """The words of each strip, in the order in which they are read."""
    if not strips:
        return []
    with tempfile.TemporaryDirectory(prefix="ledgermind-") as folder:
        pages, out = Path(folder, "lines.tiff"), Path(folder, "out")
        strips[0].save(pages, save_all=True, append_images=strips[1:], dpi=(300, 300))
        settings = ("tessedit_create_tsv", "tessedit_create_txt", "preserve_interword_spaces")
        switches = [part for name in settings for part in ("-c", f"{name}=1")]
        _run(str(pages), str(out), "-l", "+".join(languages), "--psm", mode, *switches)
        table, text = (out.with_suffix(suffix).read_text(encoding="utf-8") for suffix in (".tsv", ".txt"))
    found: list[list[LineWord]] = [[] for _ in strips]
    for row in table.splitlines()[1:]:
        level, page, _, _, _, _, left, _, width, _, confidence, word = row.split("\t")
        if level == _WORD_LEVEL and word.strip():
            piece = LineWord(word.strip(), int(left), int(left) + int(width), float(confidence) / 100)
            found[int(page) - 1].append(piece)
    return [_as_spaced(pieces, line) for pieces, line in zip(found, text.split("\f"), strict=False)]


def _as_spaced(pieces: list[LineWord], line: str) -> list[LineWord]:
    """The table has each Thai or Korean letter as a word. The plain text has the spaces that are printed."""
    if is_right_to_left(line) or "".join(line.split()) != "".join(piece.text for piece in pieces):
        return pieces  # From right to left, it is the plain text that misplaces them.
    ends = set(accumulate(map(len, line.split())))
    words, parts = [], []
    for piece, end in zip(pieces, accumulate(len(piece.text) for piece in pieces), strict=True):
        parts.append(piece)
        if end in ends:
            texts, lefts, rights, confidences = zip(*parts, strict=True)
            words.append(LineWord("".join(texts), min(lefts), max(rights), sum(confidences) / len(parts)))
            parts = []
    return words


def _run(*arguments: str) -> str:
    try:
        done = subprocess.run(
            ["tesseract", *arguments],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
            env=os.environ | {"OMP_THREAD_LIMIT": "1"},  # Its threads spin, and crawl beside a busy process.
            check=True,
        )
    except FileNotFoundError as error:
        raise UnusableError(
            "Tesseract is not installed. Run `apt install tesseract-ocr` or `brew install tesseract-lang`."
        ) from error
    except subprocess.TimeoutExpired as error:
        raise UnusableError("Tesseract took over ten minutes on one page. Scale the page down.") from error
    except subprocess.CalledProcessError as error:
        said = (error.stderr.strip() or f"exit code {error.returncode}").splitlines()[-1].rstrip(".")
        raise UnusableError(f"Tesseract failed: {said}. Reinstall it and its languages.") from error
    return done.stdout
