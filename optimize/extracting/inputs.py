"""The files that a run is given, and which of them a folder knows already. A document is its content."""

from __future__ import annotations

import hashlib
import os
import re
import warnings
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path

from ledgermind.data.images import IMAGE_SUFFIXES
from ledgermind.optimize.extracting.folder import in_order
from ledgermind.optimize.jobs.journal import Journal, JournalLine
from ledgermind.program.base.digests import digest_if_readable
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path

Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Input:
    path: Path
    digest: str | None
    """None if the file cannot be read."""
    number: int
    """Its place among all the files that the folder was ever given."""

    def line(self) -> JournalLine:
        """The name is safe as a file's name, and differs for namesakes in other folders."""
        stem = re.sub(r"[^\w-]+", "-", self.path.stem).strip("-")[:40] or "document"
        mark = hashlib.sha256(ascii((str(self.path), self.digest, self.number)).encode()).hexdigest()[:10]
        return {"id": str(self.path), "name": f"{stem}-{mark}", "digest": self.digest, "number": self.number}


def find_documents(files: Location | Iterable[Location], outside: Path) -> list[Path]:
    """Each file once, in the order given. Hidden files, and the folder for the results, are passed over."""
    found: list[Path] = []
    for given in [files] if isinstance(files, str | os.PathLike) else files:
        path = user_path(given)
        if not os.path.lexists(given and path):
            raise InputError(f"“{given}” does not exist. Give images, PDFs or a folder of them.")
        found += _documents_in(path, outside) if path.is_dir() else [path]
    if not found:
        raise InputError("No document is named. Give images, PDFs or a folder of them.")
    # A link that leads nowhere keeps its own name, and fails alone.
    return list(dict.fromkeys(path.resolve() if path.exists() else path.absolute() for path in found))


def _documents_in(folder: Path, outside: Path) -> Iterator[Path]:
    root, results = folder.resolve(), outside.resolve()
    visible = [
        path
        for path in sorted(root.rglob("*"))
        if not any(part.startswith(".") for part in path.relative_to(root).parts)
        and not path.is_dir()
        and not (results != root and results.is_relative_to(root) and path.is_relative_to(results))
    ]
    others = [path for path in visible if path.suffix.lower() not in IMAGE_SUFFIXES]
    if len(others) == len(visible):
        raise InputError(f"{folder} holds no image or PDF. Give a folder that does.")
    if others:
        warnings.warn(
            f"Left out of {folder} as no image or PDF: {len(others)} in all, such as {others[0].name!r}.",
            stacklevel=2,
        )
    return (path for path in visible if path.suffix.lower() in IMAGE_SUFFIXES)


def take_in(journal: Journal, paths: Sequence[Path]) -> tuple[list[Input], list[Input]]:
    """Bring the journal up to date with files that moved or changed.

    Returns the files with a content of their own, and the new copies of those, which need no work.
    """
    digests = {str(path): digest_if_readable(path) for path in paths}
    before = list(journal.lines())
    lines = _still_valid(in_order(before), digests)
    numbers = count(max((line.get("number", -1) for line in lines), default=-1) + 1)
    known = {line["id"]: line if "number" in line else line | {"number": next(numbers)} for line in lines}
    if known != {line["id"]: line for line in before}:
        journal.replace(known.values())

    contents = {line["digest"] for line in known.values() if not line["error"]}
    own: list[Input] = []
    copies: list[Input] = []
    for path in paths:
        line, digest = known.get(str(path)), digests[str(path)]
        is_copy = line is None and digest is not None and digest in contents
        (copies if is_copy else own).append(Input(path, digest, line["number"] if line else next(numbers)))
        contents.add(digest)
    return own, copies


def add_copies(journal: Journal, copies: Sequence[Input]) -> None:
    """Give each copy the result of its original, once that has one."""
    wanted = {copy.digest for copy in copies}
    results = {line["digest"]: line for line in journal.lines() if line.get("digest") in wanted}
    for copy in copies:
        if copy.digest in results:
            journal.append(results[copy.digest] | copy.line())


def _still_valid(lines: Sequence[JournalLine], digests: dict[str, str | None]) -> list[JournalLine]:
    """The lines that go on, under their files' present paths.

    Dropped are the result of a file that now has another content, and a failure that is not asked for again.
    """
    in_place = {
        line["id"] for line in lines if line["id"] in digests and line.get("digest") == digests[line["id"]]
    }
    arrivals: defaultdict[str | None, deque[str]] = defaultdict(deque)
    for path, digest in digests.items():
        if digest and path not in in_place:
            arrivals[digest].append(path)
    elsewhere = cache(digest_if_readable)

    def has_left(line: JournalLine, new: str) -> bool:
        old = Path(line["id"])
        return line["id"] in digests or elsewhere(old) != line["digest"] or old.samefile(new)

    valid = []
    for line in lines:
        same = arrivals[line.get("digest")]
        if line["id"] in in_place:
            valid.append(line)
        elif same and has_left(line, same[0]):
            valid.append(line | {"id": same.popleft()})
        elif line["id"] not in digests and not line["error"]:
            valid.append(line)
    return valid
