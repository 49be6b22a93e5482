"""Whether a journal's results belong to the job that is about to add to them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ledgermind.optimize.jobs.journal import Journal
from ledgermind.program.base.errors import InputError

NEXT_STEP = "Use another --out; nothing was changed."

Identity = Mapping[str, object]
"""What results are made with, by the words for it in a message."""


class OtherJobError(InputError):
    """The results are of the same kind of job, but were made with something else."""


@dataclass(frozen=True)
class Fingerprinted:
    """Part of an identity that is compared by its fingerprint, and explained by what went into that."""

    fingerprint: str
    parts: Mapping[str, object] = field(default_factory=dict, compare=False)


def resumes(journal: Journal, job: str, wanted: Identity, stored: Callable[[], Identity] | None) -> bool:
    """Refuse a journal with another job's results. Returns whether it has any of this one's.

    Failures bind nothing, since whatever caused them has to be changed.

    Args:
        job: What a message calls this kind of job.
        stored: Reads what the results were made with. None if the folder does not say.
    """
    folder = journal.path.parent
    if not journal.path.exists():
        return False
    if stored is None:
        raise InputError(f"{folder} has a {journal.path.name} that no {job} wrote. {NEXT_STEP}")
    before = stored()
    if all(line.get("error") for line in journal.lines()):
        return False
    if changes := [name + _detail(before[name], now) for name, now in wanted.items() if before[name] != now]:
        raise OtherJobError(f"{folder} was made with something else: {'; '.join(changes)}. {NEXT_STEP}")
    return True


def _detail(before: object, now: object) -> str:
    if isinstance(before, Fingerprinted) and isinstance(now, Fingerprinted):
        changed = [name for name, part in now.parts.items() if before.parts.get(name) != part]
        return f" ({', '.join(changed)})" if changed else ""
    both = f" {before}, not {now}"
    return both if len(both) <= 200 else ""
