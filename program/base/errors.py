"""Errors that a user can act on. Each message is one line: the cause, then the next step."""

from __future__ import annotations

import importlib
from types import ModuleType
from typing import Any


class LedgerMindError(Exception):
    """Base of every error that LedgerMind raises on purpose."""

    exit_code = 2
    trace: Any = None
    """The `Trace` of what had been recorded, when a question failed midway."""


class InputError(LedgerMindError, ValueError):
    """A file, question, setting or argument cannot be used."""


class UnusableError(LedgerMindError):
    """The model, a tool or the disk cannot do its job. Never turned into an abstention or a score."""

    exit_code = 3


class ModelError(UnusableError):
    """The model is down, refuses the request, or keeps giving replies that cannot be read."""


class ReplyError(ModelError):
    """The model is up, but gave no usable reply to this one request."""


class BudgetExhaustedError(LedgerMindError):
    """A limit on calls or cost that the user set for a whole run is reached."""

    exit_code = 3


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise UnusableError(
            f"{error.name} is not installed. From the LedgerMind checkout, run: pip install '.[{extra}]'"
        ) from error
