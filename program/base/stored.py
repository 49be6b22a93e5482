"""The one reader of stored files: traces, compiled programs, and the folders of runs and extractions."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.record import Record

Content = dict[str, Any]
Migration = Callable[[Content], Content]
"""From one format to the next. It returns new content, and leaves what it was given as it is."""

FIRST_VERSION = "the first release"
"""What made a result or a calibration that does not say."""

_M = TypeVar("_M", bound=BaseModel)


class Stored(Record):
    """A field that a later release adds needs no new format."""

    model_config = ConfigDict(extra="ignore")


def unchanged(content: Content) -> Content:
    """The migration to a format that only adds to the one before."""
    return content


@dataclass(frozen=True)
class FileKind:
    """One kind of stored file. To change its format, add a migration."""

    name: str
    """What the file has under `kind`."""
    noun: str
    """What messages call it, with its article."""
    advice: str
    migrations: tuple[Migration, ...] = ()
    """From format 1 on."""
    headed: bool = True
    """Whether a file must state its kind and format. If not, one that is silent is of format 1."""
    max_bytes: int = 1_000_000_000

    @property
    def format(self) -> int:
        return len(self.migrations) + 1

    @property
    def head(self) -> Content:
        return {"kind": self.name, "format": self.format}

    def open(self, path: str | os.PathLike[str], model: type[_M]) -> _M:
        """The file as a record of today's format."""
        return self.validated(self.migrated(self.read(path), path), model, path)

    def read(self, path: str | os.PathLike[str]) -> Content:
        """The file as it was written, once it is known to be whole, of this kind and no newer than we are."""
        try:
            with Path(path).open("rb") as file:
                # A pipe has no size, so the limit is on what is read.
                text = b""
                while len(text) <= self.max_bytes and (more := file.read(max(len(text), 2**20))):
                    text += more
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. {self.advice}") from error
        if len(text) > self.max_bytes:
            raise self.refusal(path, f"is over {self.max_bytes // 10**6} MB, too large for {self.noun}")
        try:
            content: Content = json.loads(text)
        except RecursionError as error:
            raise self.refusal(path, f"is nested too deeply for {self.noun}") from error
        except ValueError as error:
            ours = self.name.encode() in text[:200] if self.headed else text.startswith(b"{")
            raise self.refusal(path, "is cut off or damaged" if ours else f"is not {self.noun}") from error
        self._format_of(content, path)
        return content

    def migrated(self, content: Mapping[str, Any], source: object) -> Content:
        """`content` in today's format. `source` is what a message calls it."""
        steps = self.migrations[self._format_of(content, source) - 1 :]
        current = dict(content)
        for migrate in steps:
            current = migrate(current)
        return current | {"format": self.format}

    def validated(self, content: object, model: type[_M], source: object) -> _M:
        try:
            return model.model_validate(content)
        except ValidationError as error:
            problem = error.errors()[0]
            where = ".".join(map(str, problem["loc"]))
            raise self.refusal(
                source, f"is not as LedgerMind writes it ({where}: {problem['msg']})"
            ) from error

    def refusal(self, source: object, problem: str) -> InputError:
        return InputError(f"{source} {problem}. {self.advice}")

    def _format_of(self, content: object, source: object) -> int:
        implied = {} if self.headed else {"kind": self.name, "format": 1}
        head = {**implied, **content} if isinstance(content, Mapping) else {}
        if head.get("kind") != self.name:
            raise self.refusal(source, f"is not {self.noun}")
        number = head.get("format")
        if type(number) is not int or number < 1:
            raise self.refusal(source, "is damaged: its format is no number from 1 up")
        if number > self.format:
            raise InputError(
                f"{source} is {self.noun} of format {number}, and this release reads up to {self.format}. "
                "Upgrade LedgerMind."
            )
        return number
