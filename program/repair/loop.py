"""The one loop: check, look the failure up in the policy table, act, check again."""

import time
from collections.abc import Callable

from ledgermind.program.ledger.events import Event, ModelCalled, Repaired, ToolCalled
from ledgermind.program.ledger.outputs import Retrieved, TextRead, ToolFailure
from ledgermind.program.repair.policy import policy_for
from ledgermind.program.repair.rule import Finding, Rule
from ledgermind.program.repair.verifier import claim_at_stake, recommend
from ledgermind.program.steps.run import Run


def check_and_act(run: Run, *, deciding: bool = True, only: Callable[[Rule], bool] | None = None) -> None:
    """Repair until nothing is left to try. Before `deciding`, only evidence and judgments are looked at."""
    policy = tuple(filter(only, policy_for(run.settings)))
    while repair := recommend(run, policy, deciding=deciding):
        rule, finding = repair
        run.repairs[rule] += 1
        run.repairs[finding.trigger] += not rule.ends
        _apply(run, rule, finding, deciding)
        if rule.operator == "abstain":
            return


def _apply(run: Run, rule: Rule, finding: Finding, deciding: bool) -> None:
    before, start = len(run.ledger.events), time.perf_counter()
    try:
        rule.action(run, finding)
    finally:
        # Also when the cap on calls cuts it short: what it spent is still spent.
        claim = claim_at_stake(run, deciding=deciding)
        new_events = run.ledger.events[before:]
        found = any(isinstance(event, ToolCalled) and event.facts for event in new_events)
        run.ledger.emit(
            Repaired(
                at=run.ledger.clock(),
                trigger=finding.trigger,
                operator=rule.operator,
                action=rule.action.__name__,
                cause=finding.cause,
                cost=sum(map(_cost, new_events)),
                grounded=run.state.audits[claim.id].grounded if claim else found,
                seconds=round(time.perf_counter() - start, 4),
            )
        )


def _cost(event: Event) -> int:
    match event:
        case ModelCalled():
            return event.calls
        case ToolCalled(output=TextRead() | Retrieved() | ToolFailure()):
            return 1
        case Repaired():
            return -event.cost  # A repair inside this one has its own event.
    return 0
