"""Runs many items to durable results, and goes on where an earlier run stopped.

with Journal.locked(folder / "results.jsonl") as journal:
    ending = run_batch(journal, items, Threads(work, 8, Allowance(max_calls=500)), key=..., failed=...)
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Generic

from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.jobs.workers import Done, Item, Workers
from ledgermind.program.base.errors import (
    BudgetExhaustedError,
    InputError,
    LedgerMindError,
    ModelError,
    UnusableError,
)
from ledgermind.program.base.redaction import redact
from ledgermind.program.base.storage import write_atomically

FAILURES_IN_A_ROW = 8
"""After so many, the fault is taken to be the model's or a tool's and not the items'."""
GRACE_SECONDS = 2.0
"""How long a run that is stopped waits for results that are nearly there."""


@dataclass(frozen=True)
class Progress:
    total: int
    finished: int
    """With a result, from this run or an earlier one."""
    failed: int


@dataclass(frozen=True)
class Ending:
    progress: Progress
    stopped: LedgerMindError | KeyboardInterrupt | None
    """Why the run did not reach its end: a limit, an outage, the disk or Ctrl-C. The caller raises it."""


def run_batch(
    journal: Journal,
    items: Sequence[Item],
    workers: Workers[Item],
    *,
    key: Callable[[Item], str],
    failed: Callable[[Item, LedgerMindError], Done],
    progress: Callable[[Progress], None] | None = None,
) -> Ending:
    """Work on each item that has no result in `journal` yet, and append each result as soon as it exists.

    An item whose work raises gets the line that `failed` makes, which must have an `error`. It is tried
    once more at the end, and again by every later run. At no moment does an id have two lines.
    """
    positions: dict[str, int] = {}
    for position, item in enumerate(items):
        if positions.setdefault(name := key(item), position) != position:
            raise InputError(f"The id {name[:60]!r} is used twice. Give each item its own.")
    return _Batch(journal, items, workers, positions, failed, progress or (lambda _: None)).run()


@dataclass
class _Batch(Generic[Item]):
    journal: Journal
    items: Sequence[Item]
    workers: Workers[Item]
    positions: dict[str, int]
    failed: Callable[[Item, LedgerMindError], Done]
    report: Callable[[Progress], None]

    finished: set[int] = field(default_factory=set)
    errors: dict[int, str] = field(default_factory=dict)
    """Each failed item's last error."""
    worth_retrying: set[str] = field(default_factory=set)
    """Failures of the model or a tool. A file that cannot be read will be no different in a minute."""
    last_error: LedgerMindError | None = None
    under_way: dict[Future[Done], int] = field(default_factory=dict)
    streak: int = 0
    stopped: LedgerMindError | KeyboardInterrupt | None = None

    def run(self) -> Ending:
        earlier_failures = self._read_journal()
        self.report(self._progress())
        untried = [n for n in range(len(self.items)) if n not in self.finished and n not in self.errors]
        try:
            self.journal.drop(())
            self._work_on(untried)
            self._retry(earlier_failures)
            self._retry(self.worth_retrying - earlier_failures)
            self.journal.sort(self.positions)
        except (KeyboardInterrupt, UnusableError) as error:
            self.stopped = error
        finally:
            if self.under_way:
                self.workers.halt()
        if not self.finished:
            self.stopped = self.stopped or self.last_error
        return Ending(self._progress(), self.stopped)

    def _read_journal(self) -> set[str]:
        failures = set()
        for line in self.journal.lines():
            if (position := self.positions.get(line["id"])) is None:
                continue
            if line.get("error"):
                self.errors[position] = line["error"]
                failures.add(line["id"])
            else:
                self.finished.add(position)
        return failures

    def _retry(self, names: Iterable[str]) -> None:
        if not self.stopped and (retried := set(names)):
            self.journal.drop(retried)
            self._work_on(sorted(self.positions[name] for name in retried))

    def _work_on(self, positions: Iterable[int]) -> None:
        try:
            for position in positions:
                if self.stopped:
                    break
                self.under_way[self.workers.start(self.items[position])] = position
                if len(self.under_way) >= self.workers.count:
                    self._collect(wait(self.under_way, return_when=FIRST_COMPLETED).done)
            while self.under_way:
                self._collect(wait(self.under_way, return_when=FIRST_COMPLETED).done)
        except KeyboardInterrupt:
            self.workers.halt()
            self._collect(wait(self.under_way, timeout=GRACE_SECONDS).done)
            raise

    def _collect(self, futures: Iterable[Future[Done]]) -> None:
        for future in futures:
            position = self.under_way.pop(future)
            try:
                done = future.result()
            except BudgetExhaustedError as error:
                self.stopped = self.stopped or error  # No result and no failure: it is simply not done.
            except Exception as error:  # noqa: BLE001 - one item's fault must not end the others
                self._fail(position, error)
            else:
                self._keep(done)
                self.finished.add(position)
                self.errors.pop(position, None)
                self.streak = 0
            self.report(self._progress())

    def _fail(self, position: int, cause: Exception) -> None:
        error = cause if isinstance(cause, LedgerMindError) else _unexpected(cause)
        done = self.failed(self.items[position], error)
        self._keep(done)
        # An item that fails just as it did before, such as one that is always refused, is no sign of an
        # outage. Counting those would keep a later run from ever getting past them.
        is_news = self.errors.get(position) != done.line["error"]
        self.errors[position] = done.line["error"]
        self.last_error = error
        if isinstance(error, UnusableError):
            self.worth_retrying.add(done.line["id"])
            self.streak += is_news
            if self.streak >= FAILURES_IN_A_ROW:
                kind = ModelError if isinstance(error, ModelError) else UnusableError
                self.stopped = self.stopped or kind(f"Stopped after {self.streak} failures in a row. {error}")
                self.workers.halt()

    def _keep(self, done: Done) -> None:
        for name, text in done.files.items():
            write_atomically(self.journal.path.parent / name, text.encode(errors="backslashreplace"))
        self.journal.append(done.line)

    def _progress(self) -> Progress:
        return Progress(total=len(self.items), finished=len(self.finished), failed=len(self.errors))


def _unexpected(error: Exception) -> UnusableError:
    said = " ".join(redact(str(error)).split())[:300]
    unexpected = UnusableError(f"Unexpected {type(error).__name__}: {said}")
    unexpected.__cause__ = error
    return unexpected
