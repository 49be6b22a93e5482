"""Handing a question on to the next model of a cascade, which starts afresh in the same ledger."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ledgermind.program.ledger.events import HandedOver, Routed
from ledgermind.program.settings import Settings
from ledgermind.program.steps.paging import show_best
from ledgermind.program.steps.run import Run


def cascade(run: Run, settings: Settings) -> Iterator[Run]:
    """`run`, then one for each further model, for as long as the answer is not corroborated."""
    yield run
    while run.successors:
        outcome = run.outcome()
        if outcome.support == "corroborated":
            return
        run = hand_over(run, settings, outcome.reason)
        run.on_full_path = run.question.starts_on_full_path(run.settings)
        if run.on_full_path:
            run.ledger.emit(Routed(at=run.ledger.clock(), path="full", reasons=run.question.reasons))
        yield run


def hand_over(run: Run, settings: Settings, cause: str) -> Run:
    """The next tier's run. `settings` are the program's, as each model's size fills in its own defaults."""
    ledger, tier = run.ledger, run.tier + 1
    cause = " ".join(dict.fromkeys(run.unusable)) or cause
    ledger.emit(HandedOver(at=ledger.clock(), model=", ".join(run.successors), cause=cause))
    _end_disputes(run)
    own = settings.resolved(small_model=run.models.at("answer", tier).small)
    run = replace(run, tier=tier, settings=own, asked=set(), unusable=[], anomalies=[], repairs=Counter())
    show_best(run)
    return run


def _end_disputes(run: Run) -> None:
    """One model's misreading of a row must not keep the row from bearing out the next."""
    entries = run.state.entries
    for row in list(entries.values()):
        rivals = [entries[id_] for id_ in row.disputed_by]
        if row.by_instrument and rivals and all(rival.by_model for rival in rivals):
            run.ledger.reinstate(row.id, "Only an earlier model read it otherwise.")
