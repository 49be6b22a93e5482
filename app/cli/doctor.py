"""`ledgermind doctor`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ledgermind.cli.options import DEFAULTS, ProgramOptions
from ledgermind.cli.terminal import show, show_json
from ledgermind.program.base.errors import UnusableError

if TYPE_CHECKING:
    from ledgermind.diagnosis import Diagnosis


def run(*, json: bool = False, shared: ProgramOptions = DEFAULTS) -> int:
    """Make one small call to each model, and say what works, what is missing, and the fix.

    Args:
        json: Print a list of objects with status, part and detail.
    """
    found = []
    for diagnosis in _diagnoses(shared):
        found.append(diagnosis)
        if not json:
            show(f"{diagnosis.status:<8} {diagnosis.part}: {diagnosis.detail}")
    if json:
        show_json([diagnosis._asdict() for diagnosis in found])
    return UnusableError.exit_code if any(diagnosis.status == "failed" for diagnosis in found) else 0


def _diagnoses(shared: ProgramOptions) -> Iterator[Diagnosis]:
    from ledgermind import diagnosis
    from ledgermind.program.models.model import Model

    try:
        yield from diagnosis.of_models(Model(replace(shared, ocr_language=[]).build().get_lm()))
    except UnusableError as error:
        yield diagnosis.Diagnosis("failed", "model", str(error))
    yield from diagnosis.of_witnesses()
    if shared.ocr_language:
        yield diagnosis.of_languages(shared.ocr_language)
    yield from diagnosis.of_weights()
    yield from diagnosis.of_extras()
    yield diagnosis.of_cache()
