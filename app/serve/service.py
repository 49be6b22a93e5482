"""What HTTP and MCP both offer. Neither skin holds any logic of its own about documents."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread

from ledgermind.checking import check
from ledgermind.program.base.errors import InputError, UnusableError
from ledgermind.program.documents.loading import NamedBytes, load_pages
from ledgermind.program.documents.page import Page
from ledgermind.program.module import LedgerMind
from ledgermind.serve.capacity import Capacity
from ledgermind.serve.replies import Reply

_T = TypeVar("_T")


class BusyError(UnusableError):
    """Every worker and every place in the queue is taken."""


@dataclass(frozen=True)
class Source:
    """What a request is about. There is no `str` here, which the program would take for a path or URL."""

    files: Sequence[NamedBytes | Path]
    pages: str | None = None


class Service:
    """The verbs block, and are safe in threads. A skin takes a `place`, and hands one to `run`."""

    def __init__(self, program: LedgerMind, capacity: Capacity) -> None:
        self.program, self.capacity = program, capacity
        self.admitted = 0
        """Requests that are arriving, waiting or being worked on. Only the event loop changes it."""
        self._workers = CapacityLimiter(capacity.workers)

    @contextmanager
    def place(self) -> Iterator[None]:
        if self.admitted >= self.capacity.workers + self.capacity.max_queue:
            raise BusyError("The queue is full. Try again in a moment, or raise --workers or --max-queue.")
        self.admitted += 1
        try:
            yield
        finally:
            self.admitted -= 1

    async def run(self, work: Callable[[], _T]) -> _T:
        return await to_thread.run_sync(work, limiter=self._workers)

    def ask(self, source: Source, question: str, options: Sequence[str] = ()) -> Reply:
        pages = self._load(source)
        result = self.program(question=question, images=pages, options=list(options) or None)
        return Reply(result.to_dict(), result.evidence, pages, result.trace)

    def check(
        self,
        source: Source,
        claim: str,
        expression: str | None = None,
        aliases: Mapping[str, Sequence[str]] | None = None,
    ) -> Reply:
        pages = self.require_pages(source)
        verdict = check(claim, expression=expression, images=pages, aliases=aliases, ocr=self.program.ocr)
        instead = [failure.nearest for failure in verdict.failures if failure.nearest]
        return Reply(verdict.model_dump(mode="json"), [*instead, *verdict.evidence], pages)

    def extract(self, source: Source, fields: Mapping[str, Any], rules: Sequence[str] = ()) -> Reply:
        # Python's other ways to declare fields name a file or a type, which no request may do.
        is_schema = isinstance(fields.get("properties"), Mapping)
        if not (is_schema or all(isinstance(kind, str) for kind in fields.values())):
            raise InputError('Cannot read the fields. Give a JSON Schema, or types as in {"total": "money"}.')
        pages = self.require_pages(source)
        extraction = self.program.extract(pages, fields, rules=rules)
        parts = (part for field in extraction.values() for part in (field, *field.cells))
        evidence = [cited for part in parts for cited in part.evidence]
        return Reply(extraction.to_dict(), evidence, pages, extraction.trace)

    def require_pages(self, source: Source) -> list[Page]:
        if not source.files:
            raise InputError("There is no file. Give an image or a PDF.")
        return self._load(source)

    def _load(self, source: Source) -> list[Page]:
        return load_pages(source.files, pages=source.pages, limits=self.program.settings.limits)
