"""Pairs the rows that a folder has with today's questions, and refuses those of another run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ledgermind.optimize.jobs.journal import Journal
from ledgermind.optimize.jobs.resuming import NEXT_STEP, Fingerprinted, Identity, resumes
from ledgermind.optimize.runs.folder import INFO, RESULTS, RunFolder
from ledgermind.optimize.runs.questions import described, digest_of
from ledgermind.optimize.runs.records import ResultRow, RunInfo
from ledgermind.program.base.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    import dspy

_SCORING_COLUMNS = ("answer_type", "tolerance", "benchmark", "gold_chain")


def require_same_run(folder: RunFolder, wanted: RunInfo, questions: Sequence[dspy.Example]) -> bool:
    """Refuse a folder with another run's results. Returns whether it has any of this one's.

    More questions may be added.
    """
    stored = (lambda: _identity(folder.info)) if (folder.path / INFO).exists() else None
    if not resumes(Journal(folder.path / RESULTS), "evaluation", _identity(wanted), stored):
        return False
    for row, example in paired(folder, questions):
        if not row.error and gold_changed(row, example):
            raise InputError(
                f"The gold answer of {row.id[:60]!r} differs from that in {folder.path}. "
                "Run once with --rescore to take the new answers, or use another --out."
            )
    return True


def paired(folder: RunFolder, questions: Sequence[dspy.Example]) -> Iterator[tuple[ResultRow, dspy.Example]]:
    """Each row with its question. Refuses a result for a question that has gone or changed."""
    positions = {example.id: position for position, example in enumerate(questions)}
    for row in folder.rows():
        if row.id in positions:
            example = questions[positions[row.id]]
            if not row.error and row.digest != digest_of(example):
                raise InputError(
                    f"{folder.path} was made with other data: the question or images of {row.id[:60]!r} "
                    f"differ. {NEXT_STEP}"
                )
            yield row, example
        elif not row.error:
            raise InputError(
                f"{folder.path} was made with other data, or a higher --limit: it has a result for "
                f"{row.id[:60]!r}, which is not among these questions. {NEXT_STEP}"
            )


def gold_changed(row: ResultRow, example: dspy.Example) -> bool:
    now = described(example)
    rules_differ = any(row.columns.get(name) != now["columns"].get(name) for name in _SCORING_COLUMNS)
    return rules_differ or (row.gold, row.answerable) != (now["gold"], now["answerable"])


def _identity(info: RunInfo) -> Identity:
    return {
        "the model": info.model,
        "the fields and rules": Fingerprinted(repr(info.extraction)),
        "the variant": info.variant,
        "the model options": info.model_options,
        "the tools": info.tools,
        "abstain": info.abstain,
        "the cut-off": info.min_confidence,
        "prompts or settings": Fingerprinted(info.program_fingerprint, info.settings | info.prompts),
    }
