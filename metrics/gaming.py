"""Ways to look grounded without being so: saying nothing, citing everything, and copying evidence."""

from decimal import Decimal

from ledgermind.metrics.faithfulness import counted_claims
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.ledger.events import ModelCalled
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.text.values import numbers_in
from ledgermind.program.text.words import content_words


def strict_ucr(trace: Trace) -> float:
    """UCR that cannot be lowered by adding claims or by leaving them out.

    Steps that pass only because they repeat something are not counted, and reasoning that never states
    the answer counts as wholly ungrounded.
    """
    if lacks_judgment(trace):
        return 1.0
    state = trace.state
    free = {step.id for step in (*_copies(state), *idle_steps(state))}
    counted = [audit for claim, audit in counted_claims(trace) if claim.id not in free]
    return sum(not audit.grounded for audit in counted) / len(counted) if counted else 0.0


def lacks_judgment(trace: Trace) -> bool:
    """Whether the model was asked to reason, and no judgment of its states the answer."""
    answer = trace.outcome and trace.outcome.answer
    if not answer or all(call.stage != "reason" for call in trace.of(ModelCalled)):
        return False
    state = trace.state
    judgments = [claim for claim in state.claims.values() if claim.role == "J"]
    # A letter or a yes is not matched as text: the checker ties it to its judgment.
    if state.question.kind in ("choice", "yes_no"):
        return not judgments
    stated: set[str | Decimal] = {*numbers_in(answer)} or _terms(answer)
    return not any(not stated or stated & _terms(claim.text) or claim.expression for claim in judgments)


def idle_citations(state: State, claim: Claim) -> list[str]:
    """The entries that the model cited although they share nothing with its claim or the question."""
    if claim.view is not None:
        return []  # A direct answer chooses no citations: its observations are attached to it.
    wanted = _terms(f"{claim.text} ; {claim.expression}") | _asked(state)
    cited = (state.entries[id_] for id_ in claim.cites if id_ in state.entries)
    return [entry.id for entry in cited if wanted.isdisjoint(_terms(entry.text))]


def idle_steps(state: State) -> list[Claim]:
    """Grounded steps that repeat an earlier one, or copy evidence that nothing else uses."""
    copies = {step.id for step in _copies(state)}
    others = (claim for claim in state.claims.values() if claim.id not in copies)
    used = _asked(state).union(*(_terms(f"{claim.text} ; {claim.expression}") for claim in others))
    idle: list[Claim] = []
    said: set[tuple[str, frozenset[str | Decimal]]] = set()
    for step in state.steps(state.question):
        terms = frozenset(_terms(step.text))
        unused = step.id in copies and used.isdisjoint(terms)
        if state.audits[step.id].grounded and (unused or (step.role, terms) in said):
            idle.append(step)
        said.add((step.role, terms))
    return idle


def _copies(state: State) -> list[Claim]:
    """Grounded steps that say no more than one entry does. The last judgment may well do that."""
    steps = state.steps(state.question)
    last = next((step for step in reversed(steps) if step.role == "J"), None)
    return [
        step
        for step in steps
        if step is not last
        and state.audits[step.id].grounded
        and any(_terms(step.text) <= _terms(entry.text) for entry in state.resolve(step).entries.values())
    ]


def _asked(state: State) -> set[str | Decimal]:
    return _terms(" ; ".join([state.question.text, *state.question.options]))


def _terms(text: str) -> set[str | Decimal]:
    return {*content_words(text), *numbers_in(text)}
