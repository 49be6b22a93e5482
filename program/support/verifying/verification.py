"""Auditing a saved trace again, with no model and no network."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from ledgermind.program.base.digests import digest_of
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record
from ledgermind.program.ledger.events import Event, PageOpened, Started
from ledgermind.program.ledger.trace import TRACE, Trace, parse_event, read_document
from ledgermind.program.settings import Settings
from ledgermind.program.support.checkers import version_of
from ledgermind.program.support.judge import ClaimAuditor
from ledgermind.program.support.verifying.problems import Problem
from ledgermind.program.support.verifying.replay import Replay
from ledgermind.program.support.verifying.seals import check_seals, is_sealed

File = str | os.PathLike[str]
TraceStatus = Literal["verified", "altered", "other_files", "checker_disagrees"]


class Verification(Record):
    """What `verify` found. True only if the trace is verified."""

    status: TraceStatus
    """The gravest that applies, in the order `altered`, `other_files`, `checker_disagrees`."""
    intact: bool
    """The seals hold, and the record contradicts neither itself nor the checker that wrote it."""
    agrees: bool
    """Today's checker repeated every check, and found what is recorded."""
    problems: tuple[Problem, ...]
    events: int
    replayed: bool
    """False if an event was so damaged that the checks stopped there."""
    seal: str
    """Of the whole trace. Kept somewhere else, it also shows a forgery that is consistent."""
    recorded_checker: str | None
    checker: str | None
    files_matched: tuple[str, ...]
    files_unchecked: tuple[str, ...]
    """Those that the question was asked about, and that were not given."""

    def __bool__(self) -> bool:
        return self.status == "verified"


def verify(trace: Trace | File, files: File | Iterable[File] = ()) -> Verification:
    """Rebuild a trace's ledger from its tool outputs, repeat every check, and compare.

    Args:
        trace: A `result.trace`, or a file written by `result.trace.save` or `ledgermind ask --trace`.
        files: Images or PDFs, to check that they are the ones that the question was asked about.

    Raises:
        InputError: The file is cut off, is no trace, or comes from a newer release.
    """
    if isinstance(trace, Trace):
        document, trace = trace.stored or json.loads(trace.to_json()), "the trace"
    else:
        document = read_document(trace)
    given = [files] if isinstance(files, str | os.PathLike) else files
    digests = {Path(file): digest_of(file) for file in given}
    try:
        return _verify(document, trace, digests)
    except RecursionError as error:
        raise InputError(f"{trace} is nested more deeply than any trace. Use an unedited copy.") from error


def _verify(document: dict[str, Any], path: File, digests: dict[Path, str]) -> Verification:
    problems = check_seals(document)
    events = _readable(document, path)
    started = events[0] if events and isinstance(events[0], Started) else None
    replayed, agrees, version = False, False, None
    if started is None:
        problems.append(Problem(cause="record", subject="event", message="The log's start is missing."))
    elif settings := _settings(started, path, sealed=is_sealed(document["events"][0])):
        auditor = ClaimAuditor(settings)
        replay = Replay(started, auditor)
        whole = len(events) == len(document["events"])
        replayed, version = replay.run(events, whole=whole), version_of(auditor.checker)
        agrees = replayed and not replay.problems
        problems += replay.problems

    names = {event.digest: event.name for event in events if isinstance(event, PageOpened)}
    problems += _other_files(digests, names)
    status = _status(problems)
    return Verification(
        status=status,
        intact=status != "altered",
        agrees=agrees,
        problems=tuple(sorted(problems, key=lambda problem: problem.event or 0)),
        events=len(document["events"]),
        replayed=replayed,
        seal=str(document.get("seal")),
        recorded_checker=started.checker if started else None,
        checker=version,
        files_matched=tuple(str(file) for file, digest in digests.items() if digest in names),
        files_unchecked=tuple(name for digest, name in names.items() if digest not in digests.values()),
    )


def _readable(document: dict[str, Any], path: File) -> list[Event]:
    """The events up to the first that an edit has made unreadable. Its broken seal is reported anyway."""
    events = []
    migrated = TRACE.migrated(document, path)["events"]
    for place, (stored, current) in enumerate(zip(document["events"], migrated, strict=True), 1):
        try:
            events.append(parse_event(current, path))
        except InputError as error:
            if is_sealed(stored):
                raise _unknown(f"Event {place}", path) from error
            break
    return events


def _settings(started: Started, path: File, *, sealed: bool) -> Settings | None:
    # A setting that another release has and this one lacks cannot bear on this one's checks.
    known = {name: value for name, value in started.settings.items() if name in Settings.model_fields}
    try:
        return Settings.model_validate(known)
    except ValidationError as error:
        if sealed:
            raise _unknown(f"The setting {error.errors()[0]['loc'][0]}", path) from error
        return None


def _unknown(what: str, path: File) -> InputError:
    return InputError(
        f"{what} of {path} is not as this release writes it. Upgrade LedgerMind, or use an unedited copy."
    )


def _other_files(digests: dict[Path, str], names: dict[str, str]) -> Iterator[Problem]:
    for file, digest in digests.items():
        if digest in names:
            continue
        if file.name in names.values():
            message = f"{file} has the right name, but other content than the file that was asked about."
        else:
            message = (
                f"{file} is none of the files that were asked about ({', '.join(names.values()) or 'none'})."
            )
        yield Problem(cause="file", subject="file", message=message)


def _status(problems: Iterable[Problem]) -> TraceStatus:
    causes = {problem.cause for problem in problems}
    if causes & {"seal", "record"}:
        return "altered"
    return "other_files" if "file" in causes else "checker_disagrees" if causes else "verified"
