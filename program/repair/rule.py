"""What the verifier finds, and the shape of a row in the policy table."""

from collections.abc import Callable
from dataclasses import dataclass

from ledgermind.program.ledger.claims import Audit, Claim
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import Operator, Trigger
from ledgermind.program.steps.run import Made, Run


@dataclass(frozen=True)
class Finding:
    trigger: Trigger
    cause: str
    claim: Claim | None = None
    """The decision at stake or, before there is one, the strongest judgment."""
    audit: Audit | None = None
    entries: tuple[Entry, ...] = ()
    anomaly: Made | None = None

    @property
    def code(self) -> str | None:
        return self.audit.code if self.audit else None


def _always(run: Run, finding: Finding) -> bool:
    return True


@dataclass(frozen=True)
class Rule:
    """On one of these triggers, and when the condition is met, apply this operator by this action."""

    triggers: tuple[Trigger, ...]
    operator: Operator
    action: Callable[[Run, Finding], None]
    when: Callable[[Run, Finding], object] = _always
    times: int | None = 1
    """How often it may be used for one question. None leaves that to its trigger's budget."""

    @property
    def ends(self) -> bool:
        """Stopping and abstaining call nothing, and are what is left when a trigger's budget is spent."""
        return self.operator in ("stop_and_answer", "abstain")
