"""`ledgermind cache`."""

from ledgermind.cli.tables import table
from ledgermind.cli.terminal import show, show_json
from ledgermind.program.base.cache_folder import FOLDERS, size_limit
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import cache_dir


def run(*names: str, clear: bool = False, json: bool = False) -> None:
    """Show or clear the caches, which hold your documents' text.

    Args:
        names: Which of ocr, witnesses, replies, search and images. By default all.
        clear: Delete what they hold.
        json: Print the result as JSON.
    """
    known, limit = {folder.name: folder for folder in FOLDERS}, size_limit()
    if unknown := [name for name in names if name not in known]:
        advice = "Write it as --clear." if unknown[0] == "clear" else f"Choose from: {', '.join(known)}."
        raise InputError(f"There is no cache “{unknown[0]}”. {advice}")
    chosen = [known[name] for name in names or known]
    for folder in chosen if clear else ():
        folder.clear()
    usage = {folder.name: folder.usage() for folder in chosen}
    if json:
        caches = {name: {"files": files, "bytes": size} for name, (files, size) in usage.items()}
        show_json({"folder": str(cache_dir()), "limit_bytes": limit, "caches": caches})
        return
    rows = [[name, f"{files:,}", f"{size / 10**6:,.1f}"] for name, (files, size) in usage.items()]
    show(table([["", "files", "MB"], *rows], right_aligned=True))
    keeping = f"Each keeps up to {limit / 10**6:,g} MB" if limit else "Nothing more is kept"
    show(f"\nIn {cache_dir()}. {keeping} (LEDGERMIND_CACHE_MB).")
