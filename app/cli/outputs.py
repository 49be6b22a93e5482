"""Where a command may write."""

import os
from pathlib import Path

from ledgermind.program.base.errors import InputError


def require_free(out: Path, *inputs: str | Path) -> None:
    """Refuse a file to write that is a folder, or that the command reads."""
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file to write.")
    if os.path.realpath(out) in map(os.path.realpath, inputs):
        raise InputError(f"{out} is an input, and would be overwritten. Name a new file.")
