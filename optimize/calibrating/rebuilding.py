"""The program that made a run."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from ledgermind.optimize.compiling.candidate_bench import variant
from ledgermind.optimize.runs.folder import RunFolder
from ledgermind.optimize.runs.records import RunInfo
from ledgermind.program.base.errors import InputError
from ledgermind.program.module import LedgerMind
from ledgermind.program.settings import Settings


def program_of(folder: RunFolder, given: LedgerMind | None) -> LedgerMind:
    """Known by its fingerprint, and with no calibration."""
    for program in [variant(given)] if given else _rebuilt(folder.info):
        if program.fingerprint() == folder.info.program_fingerprint:
            return program
    if given:
        raise InputError(
            f"{folder.path} was run with other prompts or settings than this program's. "
            "Run `ledgermind eval` with it, or leave --program out."
        )
    raise InputError(
        f"{folder.path} was run with demos, a module of your own or another release, so its program cannot "
        "be rebuilt. Give it with --program, or run `ledgermind eval` again."
    )


def _rebuilt(info: RunInfo) -> Iterator[LedgerMind]:
    """A run records its settings as they took effect, not which were left to follow the model's size."""
    program = LedgerMind()
    for name, predictor in program.stages.items():
        predictor.signature = predictor.signature.with_instructions(
            info.prompts.get(name, predictor.signature.instructions)
        )
    implied = Settings().resolved(small_model=True).model_fields_set & info.settings.keys()
    defaults = Settings().model_dump(mode="json")
    fixed = [
        name for name, value in info.settings.items() if name not in implied and value != defaults.get(name)
    ]
    for chosen in _subsets(sorted(implied)):
        program.settings = Settings().changed(**{name: info.settings[name] for name in (*fixed, *chosen)})
        yield program


def _subsets(names: Sequence[str]) -> Iterable[tuple[str, ...]]:
    return (subset for size in range(len(names) + 1) for subset in combinations(names, size))
