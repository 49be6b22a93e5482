"""Where files go, and how they get there whole."""

import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from ledgermind.program.base.errors import InputError, UnusableError


def cache_dir() -> Path:
    """The folder for cached OCR, searches and model replies. `LEDGERMIND_CACHE_DIR` moves it."""
    return user_path(os.environ.get("LEDGERMIND_CACHE_DIR") or user_cache_path("ledgermind"))


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write `content` so that a reader sees the old file or the new one, never a part."""
    target = user_path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device, which must not be replaced
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        raise UnusableError(
            f"Cannot write {target}: {error.strerror}. Free some space or choose another place."
        ) from error
    return target


def _replace(file: Path, data: bytes) -> None:
    draft = file.parent / f".{uuid.uuid4().hex}.part"
    try:
        with suppress(FileExistsError):  # a file in a folder's place: writing says so more clearly
            file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        with suppress(OSError):  # a private file stays private
            shutil.copymode(file, draft)
        draft.replace(file)
    finally:
        with suppress(OSError):
            draft.unlink()


def user_path(given: str | os.PathLike[str]) -> Path:
    """With `~` expanded. `Path.expanduser` would raise for a file named "~draft.png"."""
    text = os.fspath(given)
    with suppress(UnicodeEncodeError):
        if b"\0" not in os.fsencode(text):
            return Path(os.path.expanduser(text))  # noqa: PTH111
    raise InputError(f"{text[:80]!r} has a character that no file's name can have. Check the path.")
