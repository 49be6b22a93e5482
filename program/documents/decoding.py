"""From a file's bytes to its text."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import BinaryIO, TextIO

from ledgermind.program.base.errors import InputError

logger = logging.getLogger(__name__)

# What editors and spreadsheets save. Among all that chardet knows, a lone € passes for Hebrew on DOS.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *(f"cp{number}" for number in (850, 874, 932, 949, *range(1250, 1259))),
    *("mac-roman", "koi8-r", "koi8-u", "gb18030", "big5hkscs", "euc_jis_2004"),
)
_BLOCK_BYTES, _SAMPLE_BLOCKS = 1024, 190


def open_text(path: Path, name: str | None = None) -> TextIO:
    """Open a text file, with its line ends as they are. A legacy code page is a guess, which is logged."""
    with path.open("rb") as file:
        encoding = _encoding_of(file, name or str(path))
    return path.open(encoding=encoding, newline="")


def read_text(path: Path, name: str | None = None) -> str:
    """The whole of a text file, with every line end as `\\n`."""
    with named_errors(name or str(path)):
        return decoded(path.read_bytes(), name or str(path))


def decoded(data: bytes, name: str) -> str:
    """As `read_text`, for a file in memory."""
    with named_errors(name):
        return re.sub(r"\r\n?", "\n", data.decode(_encoding_of(BytesIO(data), name))).removesuffix("\x1a")


def _encoding_of(file: BinaryIO, name: str) -> str:
    import chardet

    encoding = chardet.detect(_telling_bytes(file), include_encodings=_ENCODINGS, compat_names=False)[
        "encoding"
    ]
    if encoding is None:
        raise InputError(f"{name} is not text in a known encoding. Save it as UTF-8.")
    if not encoding.startswith("utf"):
        logger.warning("%r is not UTF-8; read as %s. If that is wrong, save it as UTF-8.", name, encoding)
    return encoding


@contextmanager
def named_errors(name: str) -> Iterator[None]:
    """For reading a text file, whose faults may show only halfway through."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}. Check the path.") from error
    except UnicodeError as error:
        raise InputError(f"{name} is damaged or mixes encodings. Save it as UTF-8.") from error


def _telling_bytes(file: BinaryIO) -> bytes:
    """The first blocks that are not plain ASCII: a file's only accent may stand on its last line."""
    blocks = iter(partial(file.read, _BLOCK_BYTES), b"")
    telling = (block for block in blocks if not block.isascii() or b"\0" in block)
    return b"".join(islice(telling, _SAMPLE_BLOCKS)).removesuffix(b"\x1a")  # DOS ends a file so.
