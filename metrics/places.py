"""What a page calls a value, for feedback that says where a wrong one was taken from."""

from ledgermind.program.grounding.ties.bare_answer import BareAnswer
from ledgermind.program.ledger.trace import Trace
from ledgermind.program.support.case import page_at
from ledgermind.program.text.values import bare

_MOST_PLACES = 2


def places_of(text: str | None, trace: Trace) -> str:
    """Such as “Sales › 2018”. Empty where no label stands with it."""
    if not text:
        return ""
    answer = BareAnswer(bare(text), None, page_at(trace.state, trace.state.now()))
    found = answer.mentions or answer.labelled_at(answer.best_place(frozenset()))
    paths = dict.fromkeys(" › ".join(label.text for label in place.match().labels) for place in found)
    return " and ".join([f"“{path}”" for path in paths if path][:_MOST_PLACES])
