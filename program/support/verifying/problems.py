"""What verifying a trace can find."""

from typing import Literal

from ledgermind.program.base.record import Record

Cause = Literal[
    "seal",  # the file is not as it was written
    "record",  # it contradicts itself, or what the checker that wrote it gives
    "checker",  # it was written by another version of the checker, and this one differs
    "file",  # a file that was given is not one that the question was asked about
]
Subject = Literal["event", "fact", "answer", "citation", "support", "witness", "calculation", "audit", "file"]


class Problem(Record):
    cause: Cause
    subject: Subject
    message: str
    event: int | None = None
    """Its place in the file, from 1."""


def quoted(value: object) -> str:
    if value is None:
        return "none"
    text = " ".join(str(value).split())
    return f"“{text if len(text) <= 120 else text[:119] + '…'}”"
