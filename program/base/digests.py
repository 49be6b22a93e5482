"""The digest by which a trace knows a file."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from ledgermind.program.base.errors import InputError


def digest_of(file: str | os.PathLike[str]) -> str:
    path = Path(file)
    try:
        if not path.is_file():
            raise InputError(f"{file} is not a file. Name an image or PDF that the question was asked about.")
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from error


def digest_if_readable(file: str | os.PathLike[str]) -> str | None:
    with suppress(InputError):
        return digest_of(file)
    return None
