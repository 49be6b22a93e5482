"""The files of a learned model, from a hub or from a folder that the user names."""

import importlib.util
import os
from dataclasses import dataclass
from pathlib import Path

from ledgermind.program.base.errors import require


@dataclass(frozen=True)
class Weights:
    variable: str
    """Of the environment, which names other weights."""
    default: str
    files: tuple[str, ...]
    modules: tuple[str, ...]
    """What running them needs of the `local` extra."""

    @property
    def source(self) -> str:
        return os.environ.get(self.variable) or self.default

    def fetch(self, source: str) -> list[Path]:
        """Each file's path. The hub is contacted only for one that is missing."""
        if Path(source).is_dir():
            return [Path(source) / file for file in self.files]
        hub = require("huggingface_hub", "local")
        return [_at_hand(source, file) or Path(hub.hf_hub_download(source, file)) for file in self.files]

    def lack(self) -> str | None:
        """What is still needed on this machine, and how to get it. Nothing is loaded or downloaded."""
        if not all(map(importlib.util.find_spec, self.modules)):
            return "It needs the local extra. From the LedgerMind checkout, run: pip install '.[local]'"
        if all(_at_hand(self.source, file) for file in self.files):
            return None
        return (
            f"The weights of {self.source} are not on this machine. Those of a hub are downloaded at first "
            f"use. Or set {self.variable} to a folder with {' and '.join(self.files)}."
        )


def folder_of(source: str) -> Path | None:
    """Where a transformers model's files are on this machine, if they are."""
    if Path(source).is_dir():
        return Path(source)
    return config.parent if (config := _at_hand(source, "config.json")) else None


def _at_hand(source: str, file: str) -> Path | None:
    if Path(source).is_dir():
        return path if (path := Path(source) / file).is_file() else None
    try:
        cached = require("huggingface_hub", "local").try_to_load_from_cache(source, file)
    except ValueError:  # Neither a folder nor a hub's name, which a download says.
        return None
    return Path(cached) if isinstance(cached, str) else None
