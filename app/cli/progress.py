"""Progress on standard error: a bar on a terminal, else a line now and then."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Self

from rich.console import Console
from rich.progress import BarColumn, TextColumn
from rich.progress import Progress as Bar

from ledgermind.cli.terminal import note
from ledgermind.program.base.progress import counting_pages

if TYPE_CHECKING:
    from ledgermind.optimize.jobs.batch import Progress

_SECONDS_BETWEEN_LINES = 10


class ProgressDisplay:
    """Pass it as a batch's `progress`, inside a `with` block."""

    def __init__(self) -> None:
        self.first: Progress | None = None
        self.last: Progress | None = None
        self._began = self._printed = time.monotonic()
        self._bar = _new_bar()
        self._task = self._bar.add_task("")
        self._on_terminal = sys.stderr.isatty()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if self.first is None:
            self.first, self._began = progress, now
            if progress.finished:
                note(f"Resuming: {progress.finished} of {progress.total} are done.")
        self.last = progress
        text = describe(progress, progress.finished - self.first.finished, now - self._began)
        if self._on_terminal:
            self._bar.update(self._task, total=progress.total, completed=progress.finished, description=text)
            self._bar.start()
        elif now - self._printed >= _SECONDS_BETWEEN_LINES or progress.finished == self.first.finished + 1:
            self._printed = now
            note(text)


def describe(progress: Progress, newly_finished: int, seconds: float) -> str:
    """The time left goes by this run's own pace: results found on disk took none."""
    parts = [f"{progress.finished}/{progress.total} done"]
    if progress.failed:
        parts.append(f"{progress.failed} failed")
    if newly_finished:
        left = (progress.total - progress.finished) * seconds / newly_finished
        parts.append(f"{timedelta(seconds=round(left))} left")
    return ", ".join(parts)


@contextmanager
def page_progress() -> Iterator[None]:
    """Shows how far the reading of several pages has come."""
    bar, printed = _new_bar(), time.monotonic()
    task = bar.add_task("")

    def tell(done: int, total: int) -> None:
        nonlocal printed
        text = f"{done} of {total} pages read"
        if sys.stderr.isatty():
            bar.update(task, total=total, completed=done, description=text)
            if done < total and total > 1:
                bar.start()
            elif bar.live.is_started:
                bar.stop()
        elif total > 1 and done and time.monotonic() - printed >= _SECONDS_BETWEEN_LINES:
            printed = time.monotonic()
            note(f"  {text}")

    try:
        with counting_pages(tell):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()


def _new_bar() -> Bar:
    columns = BarColumn(), TextColumn("{task.description}")
    return Bar(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
