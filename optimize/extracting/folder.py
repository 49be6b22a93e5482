"""An extraction folder as it stands: the program's results, and people's corrections on top."""

from __future__ import annotations

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ledgermind.metrics.statistics import Estimate, share
from ledgermind.optimize.extracting.corrections import CorrectionLog
from ledgermind.optimize.extracting.document import ExtractedFile
from ledgermind.optimize.extracting.job import EXTRACTION, INFO, Job
from ledgermind.optimize.jobs.journal import Journal, JournalLine
from ledgermind.optimize.runs.folder import RESULTS
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path

_SAMPLE_SHARE, _SMALLEST_SAMPLE, _LARGEST_SAMPLE = 0.05, 3, 50


@dataclass(frozen=True)
class SpotCheck:
    """What people found in the random sample of accepted documents."""

    waiting: int
    error: Estimate
    """The share of the checked ones that had a wrong value."""

    def __str__(self) -> str:
        error, waiting = self.error, f"{self.waiting} to check"
        if error.value is None:
            return waiting
        found = f"{round(error.value * error.n)} of {error.n} had an error"
        interval = f"{error.value:.0%} (95% interval {error.low:.0%} to {error.high:.0%})"
        return f"{found}: {interval}" + (f"; {waiting}" if self.waiting else "")


class ExtractionFolder:
    """Not for several threads at once. Several processes may each have their own."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = user_path(path)
        if not (self.path / INFO).is_file():
            raise InputError(
                f"{self.path} holds no extraction. Give a folder written by `ledgermind extract`."
            )
        self.log = CorrectionLog(self.path)
        self.files: dict[str, ExtractedFile] = {}
        """By name, in the order in which they came."""
        self.queue: dict[str, ExtractedFile] = {}
        """Those in doubt, then the sample."""
        self._read: object = None
        self.refresh()

    def refresh(self) -> None:
        """Take in what another run, or another reviewer, has written since."""
        corrected = self.log.refresh()
        if (state := [_state(self.path / name) for name in (INFO, RESULTS)]) != self._read:
            self._load()
            self._read = state
        elif corrected:
            self._update([self._originals[digest] for digest in corrected if digest in self._originals])

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Up to date on the way in and out, and nobody else writes in between."""
        with self.log.held():
            self.refresh()
            yield
            self.refresh()

    def file(self, name: str) -> ExtractedFile:
        if name not in self.files:
            raise InputError(f"{self.path} no longer has the document {name[:60]!r}. Open the queue again.")
        return self.files[name]

    def statuses(self) -> Counter[str]:
        return Counter(self._statuses.values())

    def spot_check(self) -> SpotCheck:
        """One that was corrected outside the sample says nothing about the rest: someone had a suspicion."""
        sample = [file for file in self._sample if file.counts]
        error = share(file.had_error for file in sample if file.checked)
        return SpotCheck(len(sample) - error.n, error)

    def _load(self) -> None:
        self.job = EXTRACTION.open(self.path / INFO, Job)
        lines = in_order(Journal(self.path / RESULTS).lines())
        self.files = {line["name"]: ExtractedFile(self.job, line) for line in lines}
        self._originals: dict[str, ExtractedFile] = {}
        for file in self.files.values():
            original = self._originals.setdefault(file.digest, file)
            file.copy_of = None if original is file else original
        self._sample = self._drawn([file for file in self._originals.values() if file.line["accepted"]])
        self._positions = {name: position for position, name in enumerate(self.files)}
        self._keys: dict[str, object] = {}
        self._by_key: defaultdict[object, list[ExtractedFile]] = defaultdict(list)
        self._statuses: dict[str, str] = {}
        self.queue = {}
        self._update(self.files.values())

    def _drawn(self, accepted: list[ExtractedFile]) -> list[ExtractedFile]:
        """By the files' digests, which are as good as random, and the same at every opening."""
        size = min(max(math.ceil(_SAMPLE_SHARE * len(accepted)), _SMALLEST_SAMPLE), _LARGEST_SAMPLE)
        ranked = sorted(accepted, key=lambda file: file.digest)
        # New files push others out of the draw. What was checked while in it still counts.
        earlier = [file for file in ranked[size:] if any(c.sampled for c in self.log.in_force(file.digest))]
        for file in (sample := ranked[:size] + earlier):
            file.sampled = True
        return sample

    def _update(self, files: Iterable[ExtractedFile]) -> None:
        """Work out again how these files stand, and those that share a key with them."""
        touched, keys = {file.name: file for file in files}, set()
        for file in touched.values():
            file.correct(() if file.copy_of else self.log.in_force(file.digest))
            keys |= self._file_under_key(file)
        for key in keys:
            group = sorted(self._by_key[key], key=self.position)
            first = next((file for file in group if file.counts), None)
            for file in group:
                file.twin = None if file is first else first
                touched[file.name] = file
        joined = False
        for name, file in touched.items():
            self._statuses[name] = file.status
            if not file.waiting:
                self.queue.pop(name, None)
            elif name not in self.queue:
                self.queue[name], joined = file, True
        if joined:
            self.queue = {file.name: file for file in sorted(self.queue.values(), key=self.rank)}

    def _file_under_key(self, file: ExtractedFile) -> set[object]:
        """Returns the key that it had, and the one that it has."""
        before, now = self._keys.get(file.name), file.key
        if before != now:
            if before is not None:
                self._by_key[before].remove(file)
            if now is not None:
                self._by_key[now].append(file)
            self._keys[file.name], file.twin = now, None
        return {before, now} - {None}

    def position(self, file: ExtractedFile) -> int:
        return self._positions[file.name]

    def rank(self, file: ExtractedFile) -> tuple[bool, int]:
        """Where it stands in the queue, or would."""
        return file.sampled, self.position(file)


def in_order(lines: Iterable[JournalLine]) -> list[JournalLine]:
    """As the files came. The first release did not number them."""
    return sorted(lines, key=lambda line: line.get("number", -1))


def _state(path: Path) -> tuple[int, int] | None:
    return (status.st_mtime_ns, status.st_size) if path.exists() and (status := path.stat()) else None
