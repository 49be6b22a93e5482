"""Why an answer is in doubt, and what to do about it. The record words this for the model, by ids."""

import re
from collections.abc import Iterator

from ledgermind.program.ledger.claims import Outcome
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.state import State
from ledgermind.report.tables import inline

_QUOTED = re.compile(r"(“[^”]*”|\"[^\"]*\")")
_ENTRY = re.compile(r"(^|[.!?] )?\b(e\d+)\b")
_FOR_PEOPLE = {
    " Cite that instead.": "",
    "It cites no evidence.": "The model pointed to nothing that shows it.",
    "the cited evidence": "what the model pointed to",
    "rests on no active evidence": "rests on nothing that still stands",
}
_VOID_CITATION = re.compile(r"There is no .* to cite\.", re.DOTALL)

_NEXT_STEPS = {
    "disputed": "Look at the page, and take what you read there.",
    "measure_differs": "Compare the answer with what is drawn on the picture. Either may be wrong.",
    "partial": "Look for what it leaves out. If pages were not read, raise max_calls and max_pages_read.",
    "absent": "If it should be there, ask in the page's own words, or give the page that has it.",
    "unreadable": "Try a sharper or closer picture.",
    "wrong_label": "Look at the page. If it calls the value something else, ask by that name.",
    "wrong_type": "Say in the question what kind of value you want.",
    "bad_calculation": "Ask for each value on its own, and work it out from those.",
    "low_confidence": "Compare the guess with the page. It may well be right.",
    "call_limit": "Ask again with a higher max_calls.",
    "outside_knowledge": "Check what it takes from outside, or give it a source to search.",
}
_BY_SUPPORT = {
    "observed": "Look at the page before you use it.",
    "reasoned": "Follow its steps below before you use it.",
    "unsupported": "Read the answer off the page yourself, or ask a stronger model.",
    "abstained": "Read the answer off the page yourself, or ask a stronger model.",
}


Dispute = tuple[Entry, Entry]
"""Two readings that differ, where nothing has settled which is right. The model's comes first."""


def open_disputes(state: State) -> Iterator[Dispute]:
    told: set[frozenset[str]] = set()
    for entry in sorted(state.entries.values(), key=lambda entry: not entry.by_model):
        for rival in entry.disputed_by if entry.status in ("active", "conflicted") else ():
            if (pair := frozenset((entry.id, rival))) not in told:
                told.add(pair)
                yield entry, state.entries[rival]


def next_step(outcome: Outcome, *, disputed: bool) -> str:
    """Nothing, for an answer that needs no look."""
    if outcome.answer is None and outcome.pages_unread:
        return "Ask about the pages that were not read, or raise max_calls and max_pages_read."
    code = "disputed" if disputed and outcome.answer is not None else outcome.reason_code
    return _NEXT_STEPS.get(code) or _BY_SUPPORT.get(outcome.support, "")


def plainly(message: str, state: State) -> str:
    """A reason with its sources named in words. What it quotes stays as it is."""

    def named(found: re.Match[str]) -> str:
        if (entry := state.entries.get(found[2])) is None:
            return found[0]
        name = _name_of(entry)
        return name if found[1] is None else f"{found[1]}{name[0].upper()}{name[1:]}"

    def reworded(part: str) -> str:
        for ours, theirs in _FOR_PEOPLE.items():
            part = part.replace(ours, theirs)
        return _ENTRY.sub(named, part)

    if _VOID_CITATION.fullmatch(message):
        return "The model pointed to evidence that does not exist."
    parts = _QUOTED.split(message)
    return "".join(f"“{inline(part[1:-1])}”" if n % 2 else reworded(part) for n, part in enumerate(parts))


def _name_of(entry: Entry) -> str:
    if entry.by_model:
        return "the model's note"
    if entry.kind == "perception":
        return "the measurement" if entry.measured else "the page's text"
    return "the calculation" if entry.is_calculation else "a search result"
