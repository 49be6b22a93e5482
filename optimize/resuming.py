"""Whether a folder's results belong to the run that is about to add to them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ledgermind.optimize.grading import described, digest_of
from ledgermind.optimize.run_records import ResultRow, RunInfo
from ledgermind.optimize.runs import INFO, RESULTS, RunFolder
from ledgermind.program.base.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    import dspy

_NEXT_STEP = "Use another --out; nothing was changed."
_IDENTITY = {
    "model": "the model",
    "variant": "the variant",
    "model_options": "the model options",
    "tools": "the tools",
    "abstain": "abstain set to",
    "min_confidence": "the cut-off",
}
_SCORING_COLUMNS = ("answer_type", "tolerance", "benchmark", "gold_chain")


def require_same_run(folder: RunFolder, wanted: RunInfo, questions: Sequence[dspy.Example]) -> bool:
    """Refuse a folder with another run's results. Returns whether it has any of this one's.

    More questions may be added. Failures bind nothing, since whatever caused them has to be changed.
    """
    if not (folder.path / INFO).exists():
        if (folder.path / RESULTS).exists():
            raise InputError(f"{folder.path} has a {RESULTS} that no evaluation wrote. {_NEXT_STEP}")
        return False
    stored = folder.info
    if all(row.error for row in folder.rows()):
        return False
    _require_same_program(folder, stored, wanted)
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
                    f"differ. {_NEXT_STEP}"
                )
            yield row, example
        elif not row.error:
            raise InputError(
                f"{folder.path} was made with other data, or a higher --limit: it has a result for "
                f"{row.id[:60]!r}, which is not among these questions. {_NEXT_STEP}"
            )


def gold_changed(row: ResultRow, example: dspy.Example) -> bool:
    now = described(example)
    rules_differ = any(row.columns.get(name) != now["columns"].get(name) for name in _SCORING_COLUMNS)
    return rules_differ or (row.gold, row.answerable) != (now["gold"], now["answerable"])


def _require_same_program(folder: RunFolder, stored: RunInfo, wanted: RunInfo) -> None:
    for name, label in _IDENTITY.items():
        if (before := getattr(stored, name)) != (now := getattr(wanted, name)):
            raise InputError(f"{folder.path} was made with {label} {before}, not {now}. {_NEXT_STEP}")
    if stored.program_fingerprint != wanted.program_fingerprint:
        before, now = stored.settings | stored.prompts, wanted.settings | wanted.prompts
        changed = ", ".join(name for name in now if before.get(name) != now[name]) or "demos"
        raise InputError(f"{folder.path} was made with other prompts or settings ({changed}). {_NEXT_STEP}")
