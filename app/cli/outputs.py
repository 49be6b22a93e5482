"""Where a command may write."""

import os
from collections.abc import Sequence
from pathlib import Path

from ledgermind.program.base.errors import InputError


def require_free(out: Path, *inputs: str | Path) -> None:
    """Refuse a file to write that is a folder, or that the command reads."""
    if out.is_dir():
        raise InputError(f"{out} is a folder. Name a file to write.")
    if os.path.realpath(out) in map(os.path.realpath, inputs):
        raise InputError(f"{out} is an input, and would be overwritten. Name a new file.")


def files_to_write(out: Path | None, count: int, suffix: str, *inputs: str | Path) -> Sequence[Path | None]:
    """`out` for one result. For several it is a folder, and their files are numbered from 1."""
    if out is None:
        return [None] * count
    if count > 1 and out.is_file():
        raise InputError(f"{out} is a file. For several questions, name a folder.")
    files = [out / f"{number}{suffix}" for number in range(1, count + 1)] if count > 1 else [out]
    for file in files:
        require_free(file, *inputs)
    return files
