"""The saved log of one question."""

from __future__ import annotations

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, TypeAdapter, ValidationError

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record
from ledgermind.program.base.storage import write_atomically
from ledgermind.program.base.stored import Content, FileKind
from ledgermind.program.ledger.claims import Outcome
from ledgermind.program.ledger.events import Concluded, Event, ModelCalled, Started
from ledgermind.program.ledger.state import State


def _without_placements(content: Content) -> Content:
    """Format 1 stored a verdict in each cell's claim. Today's judge takes none on trust."""

    def migrated(event: Content) -> Content:
        if not isinstance(claim := event.get("claim"), dict):
            return event
        return event | {"claim": {name: value for name, value in claim.items() if name != "placement"}}

    return content | {"events": list(map(migrated, content["events"]))}


TRACE = FileKind(
    "ledgermind-trace",
    "a trace",
    "Give a file written by `ledgermind ask --trace` or `result.trace.save()`.",
    migrations=(_without_placements,),
    max_bytes=100_000_000,
)

EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_E = TypeVar("_E")


class Spent(Record):
    model_calls: int = 0
    """Every generation, retries included."""
    tokens: int = 0
    cached_tokens: int = 0
    """Those of `tokens` that the provider read from its prompt cache."""
    cost: float | None = 0.0
    """None when a model's price is unknown."""

    def __add__(self, other: Spent) -> Spent:
        return Spent(
            model_calls=self.model_calls + other.model_calls,
            tokens=self.tokens + other.tokens,
            cached_tokens=self.cached_tokens + other.cached_tokens,
            cost=None if self.cost is None or other.cost is None else self.cost + other.cost,
        )


class Usage(Spent):
    seconds: float
    by_model: dict[str, Spent] = Field(default_factory=dict)

    @classmethod
    def of(cls, by_model: Mapping[str, Spent], seconds: float) -> Usage:
        total = sum(by_model.values(), Spent()) if by_model else Spent(cost=None)
        return cls(**dict(total), seconds=seconds, by_model=dict(by_model))


class Trace:
    """Everything that happened while a question was answered, in order."""

    def __init__(self, events: Iterable[Event], stored: Content | None = None) -> None:
        self.events = tuple(events)
        self.stored = stored
        """The file as it was written, if the trace was loaded from one."""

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
        by_model: defaultdict[str, Spent] = defaultdict(Spent)
        for call in self.of(ModelCalled):
            by_model[call.model or self.started.model] += Spent(
                model_calls=call.calls, tokens=call.tokens, cached_tokens=call.cached_tokens, cost=call.cost
            )
        return Usage.of(by_model, round((self.events[-1].at - self.events[0].at).total_seconds(), 3))

    def of(self, kind: type[_E]) -> list[_E]:
        """The events of one type."""
        return [event for event in self.events if isinstance(event, kind)]

    def to_json(self) -> str:
        """One event a line, each numbered and sealed, so that `verify` can name an edit or a gap."""
        # A field that a loaded trace lacks stays out: its default is not what an older checker found.
        dumps = (event.model_dump(mode="json", exclude_unset=bool(self.stored)) for event in self.events)
        bodies = [{"n": n, **dump} for n, dump in enumerate(dumps, 1)]
        sealed = [{**body, "seal": seal(body)} for body in bodies]
        head = TRACE.head | {"count": len(sealed), "seal": seal([event["seal"] for event in sealed])}
        lines = ",\n".join(json.dumps(event, ensure_ascii=False) for event in sealed)
        return f'{json.dumps(head)[:-1]}, "events": [\n{lines}\n]}}\n'

    def save(self, path: str | os.PathLike[str]) -> Path:
        return write_atomically(path, self.to_json())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Trace:
        stored = read_document(path)
        events = [parse_event(event, path) for event in TRACE.migrated(stored, path)["events"]]
        if not events or not isinstance(events[0], Started):
            raise InputError(f"{path} has lost its first event. Run `ledgermind verify` on it.")
        return cls(events, stored)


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


def read_document(path: str | os.PathLike[str]) -> Content:
    """A trace file as it was written, which is what its seals are over."""
    document = TRACE.read(path)
    events = document.get("events")
    if not isinstance(events, list) or not all(isinstance(event, dict) for event in events):
        raise TRACE.refusal(path, "has no list of events")
    return document
