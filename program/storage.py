"""Where files go, and how they get there whole."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from ledgermind.program.errors import UnusableError


def cache_dir() -> Path:
    """The folder for cached OCR, searches and model replies. `LEDGERMIND_CACHE_DIR` moves it."""
    return Path(os.environ.get("LEDGERMIND_CACHE_DIR") or user_cache_path("ledgermind"))


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write `content` so that a reader sees the old file or the new one, never a part."""
    target = Path(path)
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(target)
    except OSError as error:
        raise UnusableError(
            f"Cannot write {target}: {error.strerror}. Free some space or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
    return target
