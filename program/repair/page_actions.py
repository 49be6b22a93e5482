"""Repairs that read more of a long document."""

from ledgermind.program.repair.rule import Finding
from ledgermind.program.steps import answering, paging
from ledgermind.program.steps.run import Run
from ledgermind.program.support.decisions import support_of_decision
from ledgermind.program.support.sweeps import pages_to_sweep


def may_be_elsewhere(run: Run, finding: Finding) -> bool:
    return finding.code in paging.NOT_FOUND


def move_on(run: Run, finding: Finding) -> None:
    paging.move_on(run)


def has_parts_elsewhere(run: Run, finding: Finding) -> bool:
    """Gathering takes a model that can follow a long path."""
    is_open = finding.code in ("partial", *paging.NOT_FOUND)
    return run.settings.escalate and is_open and bool(_pages_with_parts(run, finding))


def sweep(run: Run, finding: Finding) -> None:
    paging.sweep(run, _pages_with_parts(run, finding))


def leaves_parts_out(run: Run, finding: Finding) -> bool:
    return run.settings.re_answer and finding.code == "partial" and not _pages_with_parts(run, finding)


def gather_again(run: Run, finding: Finding) -> None:
    answering.decide(run, f"The answer was not accepted. {finding.cause} Take each value once.")


def _pages_with_parts(run: Run, finding: Finding) -> frozenset[int]:
    if not finding.claim:
        return frozenset()
    case = run.case(finding.claim)
    # The recorded audit has lost the reason for which the answer held, by which the pages are chosen.
    return pages_to_sweep(case, support_of_decision(case)) - run.seen
