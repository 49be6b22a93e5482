"""Finding out how a text file is encoded."""

import codecs
import logging
import re
from pathlib import Path

from ledgermind.program.base.errors import InputError

logger = logging.getLogger(__name__)

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
# Short files fit many code pages equally well. Of those that do, the most common one wins.
_COMMON = ("cp1252", "cp1251", "gb18030", "cp932", "cp1250")
_LATIN = ["cp1252", "cp1250", "cp1254", "mac_roman", "cp850"]


def detect_encoding(path: Path) -> str:
    """The encoding of `path`. A legacy code page can only be guessed, so that is logged as a warning."""
    with path.open("rb") as file:
        head = file.read(64)
    for marks, encoding in _MARKS.items():
        if head.startswith(marks):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if _is_utf8(path):
        return "utf-8"
    encoding = _guess(path)
    logger.warning("%s is not UTF-8; reading it as %s. If that is wrong, save it as UTF-8.", path, encoding)
    return encoding


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as file:
            while file.read(1 << 16):
                pass
    except UnicodeDecodeError:
        return False
    return True


def _guess(path: Path) -> str:
    from charset_normalizer import from_bytes

    sample = bytearray()
    with path.open("rb") as file:
        for line in file:
            sample += b"" if line.isascii() else line
            if len(sample) > 1 << 18:
                break
    # Accented letters stand alone among ASCII ones; other scripts come in runs.
    is_latin = not re.search(rb"[\x80-\xff]{4}", sample)
    matches = from_bytes(sample, cp_isolation=_LATIN if is_latin else None)
    best = matches.best()
    if best is None and is_latin:
        return _LATIN[0]
    if best is None:
        raise InputError(f"Cannot tell how {path} is encoded. Save it as UTF-8.")
    as_good = {name for m in matches if m.chaos <= best.chaos + 0.02 for name in m.could_be_from_charset}
    return next((name for name in _COMMON if name in as_good), best.encoding)
