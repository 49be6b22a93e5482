"""The parts that the preset and the ablations exchange: a checker, a policy table and the instruments."""

from dataclasses import dataclass, replace

from ledgermind.program.grounding.checker import Checker
from ledgermind.program.ledger.checkers import checker_for
from ledgermind.program.repair import policy
from ledgermind.program.repair.rule import Rule
from ledgermind.program.settings import Settings


@dataclass(frozen=True)
class Method:
    checker: Checker
    policy: tuple[Rule, ...]
    instruments: frozenset[str]
    reads: int = 2
    """Independent readings of a zoomed scale."""
    binding: bool = True
    """Whether a failed check can hold an answer back."""


def method_for(settings: Settings) -> Method:
    checker = checker_for(settings)
    if settings.preset == "paper":
        method = Method(checker, policy.PAPER, instruments=frozenset())
    else:
        method = Method(checker, policy.DEFAULT, instruments=frozenset({"ocr", "calculator"}))
    if "dual-read" in settings.without:
        method = replace(method, reads=1)
    if "typed-repair" in settings.without:
        method = replace(method, policy=policy.REFLECTION)
    if "ledger" in settings.without:
        method = replace(method, policy=(), binding=False)
    return method
