"""The errors, under the path by which models that were logged to MLflow import them."""

from ledgermind.program.base.errors import InputError, LedgerMindError, ModelError, UnusableError

__all__ = ["InputError", "LedgerMindError", "ModelError", "UnusableError"]
