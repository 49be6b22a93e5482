"""The saved log of one question."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.ledger.claims import Outcome
from ledgermind.program.ledger.events import Concluded, Event, ModelCalled, Started
from ledgermind.program.ledger.state import State

FORMAT = 1
KIND = "ledgermind-trace"
MAX_BYTES = 100_000_000

EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_E = TypeVar("_E")


class Usage(Record):
    model_calls: int
    """Every generation, retries included."""
    tokens: int
    cost: float | None
    """None when the model's price is unknown."""
    seconds: float


class Trace:
    """Everything that happened while a question was answered, in order."""

    def __init__(self, events: Iterable[Event]) -> None:
        self.events = tuple(events)

    def __repr__(self) -> str:
        return f"Trace({len(self.events)} events)"

    def __deepcopy__(self, memo: dict[int, Any]) -> Trace:
        return self

    @cached_property
    def state(self) -> State:
        """The entries, claims and audits at the end."""
        return State(self.events)

    @property
    def started(self) -> Started:
        return self.of(Started)[0]

    @property
    def outcome(self) -> Outcome | None:
        """None if the question failed midway."""
        return next((event.outcome for event in self.of(Concluded) if event.question is None), None)

    @property
    def usage(self) -> Usage:
        calls = self.of(ModelCalled)
        costs = [call.cost for call in calls if call.cost is not None]
        return Usage(
            model_calls=sum(call.calls for call in calls),
            tokens=sum(call.tokens for call in calls),
            cost=sum(costs) if costs else None,
            seconds=round((self.events[-1].at - self.events[0].at).total_seconds(), 3),
        )

    def of(self, kind: type[_E]) -> list[_E]:
        """The events of one type."""
        return [event for event in self.events if isinstance(event, kind)]

    def to_json(self) -> str:
        """One event a line, each numbered and sealed, so that `verify` can name an edit or a gap."""
        bodies = [{"n": n, **event.model_dump(mode="json")} for n, event in enumerate(self.events, 1)]
        sealed = [{**body, "seal": seal(body)} for body in bodies]
        head = {
            "kind": KIND,
            "format": FORMAT,
            "count": len(sealed),
            "seal": seal([e["seal"] for e in sealed]),
        }
        lines = ",\n".join(json.dumps(event, ensure_ascii=False) for event in sealed)
        return f'{json.dumps(head)[:-1]}, "events": [\n{lines}\n]}}\n'

    def save(self, path: str | os.PathLike[str]) -> Path:
        return write_atomically(path, self.to_json())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Trace:
        events = [parse_event(stored, path) for stored in read_document(path)["events"]]
        if not events or not isinstance(events[0], Started):
            raise InputError(f"{path} has lost its first event. Run `ledgermind verify` on it.")
        return cls(events)


def seal(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def parse_event(stored: dict[str, Any], path: str | os.PathLike[str]) -> Event:
    try:
        return EVENT.validate_python(
            {key: value for key, value in stored.items() if key not in ("n", "seal")}
        )
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"]))
        raise InputError(
            f"Event {stored.get('n')} of {path} is damaged ({where}: {problem['msg']}). Use an unedited copy."
        ) from error


def read_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A trace file as plain JSON, once it is known to be whole and in a format that this release reads."""
    advice = "Give a file written by `ledgermind ask --trace` or `result.trace.save()`."
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {advice}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB, which no trace is. {advice}")
    try:
        document = json.loads(content)
    except RecursionError as error:
        raise InputError(f"{path} is nested more deeply than any trace. {advice}") from error
    except ValueError as error:
        problem = "is cut off or damaged" if KIND.encode() in content[:200] else "is not a trace"
        raise InputError(f"{path} {problem}. {advice}") from error

    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f"{path} is not a trace. {advice}")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{path} has trace format {document.get('format')}, and this release reads {FORMAT}. "
            "Upgrade LedgerMind."
        )
    events = document.get("events")
    if not isinstance(events, list) or not all(isinstance(event, dict) for event in events):
        raise InputError(f"{path} has no list of events. {advice}")
    return document
