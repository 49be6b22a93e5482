"""Where a built-in model's files are."""

from __future__ import annotations

from pathlib import Path

from ledgermind.program.base.errors import require


def folder_of(source: str) -> Path | None:
    """Where the model's files are on this machine, if they are."""
    if Path(source).is_dir():
        return Path(source)
    try:
        config = require("huggingface_hub", "local").try_to_load_from_cache(source, "config.json")
    except ValueError:  # not a hub name; loading it says so
        return None
    return Path(config).parent if isinstance(config, str) else None
