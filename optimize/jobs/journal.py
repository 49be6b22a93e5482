"""A file of JSON lines, one for each `id`, that survives a kill or a full disk at any moment."""

from __future__ import annotations

import json
import os
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ledgermind.program.base.errors import InputError, UnusableError

JournalLine = dict[str, Any]


class Journal:
    """Anyone may read it at any time. Only write inside `Journal.locked`, or under a lock of your own."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    @classmethod
    @contextmanager
    def locked(cls, path: str | os.PathLike[str]) -> Iterator[Journal]:
        """Hold the file's folder against other runs. The system frees the lock of a process that dies."""
        journal = cls(path)
        folder = journal.path.parent
        lock = FileLock(folder / ".lock", blocking=False)
        if folder.is_file():
            raise InputError(f"{folder} is a file. Give a folder for the results.")
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except Timeout:
                raise InputError(
                    f"Another run is writing to {folder}. Wait, or use another folder."
                ) from None
        try:
            yield journal
        finally:
            lock.release()

    def lines(self) -> Iterator[JournalLine]:
        return (line for _, line in self._scan())

    def lines_from(self, offset: int) -> Iterator[tuple[int, JournalLine]]:
        """The lines that begin at `offset` or later, each with where it ends."""
        return ((span.stop, line) for span, line in self._scan(offset))

    def end_at(self, offset: int) -> None:
        """Cut off what a kill left after the last whole line, which ends at `offset`."""
        with writing(self.path), self.path.open("ab+") as file:
            file.truncate(offset)
            file.seek(max(offset - 1, 0))
            if file.read(1) not in (b"", b"\n"):
                file.write(b"\n")

    def append(self, line: Mapping[str, Any]) -> None:
        """Call `drop` once first, so that no line is joined to one that a kill cut short."""
        with writing(self.path), self.path.open("ab", buffering=0) as file:
            end, rest = file.tell(), memoryview(_encoded(line))
            try:
                while rest:
                    rest = rest[file.write(rest) :]
            except OSError:
                file.truncate(end)
                raise
            os.fsync(file.fileno())

    def drop(self, ids: Collection[str]) -> None:
        """Remove these lines, and a last line that was cut short."""
        if self.path.exists() and (ids or not self._ends_whole()):
            self.replace(line for line in self.lines() if line["id"] not in ids)

    def sort(self, positions: Mapping[str, int]) -> None:
        """Put the lines in a given order, so that the file does not depend on which worker was quicker."""
        places = [(positions.get(line["id"], len(positions)), at.start) for at, line in self._scan()]
        if (ordered := sorted(places)) != places:
            self.replace(self._at(offset for _, offset in ordered))

    def replace(self, lines: Iterable[Mapping[str, Any]]) -> None:
        """Swap in new lines, all or none. They may be computed from the old ones as they are read."""
        draft = self.path.with_name(f".{self.path.name}.part")
        try:
            with writing(self.path):
                with draft.open("wb") as file:
                    file.writelines(map(_encoded, lines))
                    file.flush()
                    os.fsync(file.fileno())
                draft.replace(self.path)
        finally:
            with suppress(OSError):
                draft.unlink()

    def _scan(self, start: int = 0) -> Iterator[tuple[range, JournalLine]]:
        if not self.path.exists():
            return
        offset = start
        with self.path.open("rb") as file:
            file.seek(start)
            for number, text in enumerate(file, 1):
                if line := _parsed(text):
                    yield range(offset, offset + len(text)), line
                elif text.strip() and file.peek(1):
                    number += self.path.read_bytes().count(b"\n", 0, start)
                    raise InputError(
                        f"Line {number} of {self.path} is damaged. Delete that line, and it is done again."
                    )
                offset += len(text)

    def _at(self, offsets: Iterable[int]) -> Iterator[JournalLine]:
        with self.path.open("rb") as file:
            for offset in offsets:
                file.seek(offset)
                yield json.loads(file.readline())

    def _ends_whole(self) -> bool:
        with self.path.open("rb") as file:
            last = b"".join(deque(file, maxlen=1))
        return not last or (last.endswith(b"\n") and _parsed(last) is not None)


def _parsed(text: bytes) -> JournalLine | None:
    try:
        line = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return line if isinstance(line, dict) and isinstance(line.get("id"), str) else None


def _encoded(line: Mapping[str, Any]) -> bytes:
    text = json.dumps(line, ensure_ascii=False)
    # Readers that split on every Unicode line break must still see one line. A lone surrogate is escaped.
    for separator in "\x85\u2028\u2029":
        text = text.replace(separator, f"\\u{ord(separator):04x}")
    return text.encode(errors="backslashreplace") + b"\n"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UnusableError(
            f"Cannot write {path}: {error.strerror}. Finished results are kept: make room or fix the "
            "permissions, and run the same command again."
        ) from error
