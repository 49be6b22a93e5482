"""PICK LABEL: the model says which printed label a question means. It sees no value and no answer."""

import warnings
from collections.abc import Sequence

from ledgermind.program.base.errors import ReplyError
from ledgermind.program.grounding.ties.labels import labels_on_offer
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.ledger.outputs import LabelsPicked
from ledgermind.program.steps.claiming import restate
from ledgermind.program.steps.run import Run
from ledgermind.program.text.tokens import needle_of


def offered_labels(run: Run) -> list[str]:
    """Empty where they would not all fit in the prompt, as the one that is meant might be left out."""
    labels = labels_on_offer(run.question, run.rows())
    return labels if sum(map(len, labels)) <= run.settings.max_evidence_characters else []


def pick_label(run: Run, decision: Claim) -> None:
    labels = choose_labels(run, offered_labels(run), run.question.text)
    for entry in run.ledger.record("pick_label", LabelsPicked(labels=labels)):
        restate(run, decision.model_copy(update={"picked": entry.id}))


def choose_labels(run: Run, printed: Sequence[str], question: str) -> tuple[str, ...]:
    offered = {needle_of(label): label for label in printed}
    try:
        reply = run.ask("pick_label", printed_labels="\n".join(offered.values()), question=question)
    except ReplyError as error:  # The answer holds without a label, and must not be lost for want of one.
        warnings.warn(f"No label was picked, so the answer stays unconfirmed. {error}", stacklevel=2)
        return ()
    picked = list(dict.fromkeys(map(needle_of, reply.picked)))
    # Without one that it made up, the rest might name another value.
    return tuple(offered[key] for key in picked) if offered.keys() >= set(picked) else ()
