"""How a recorded audit or outcome differs from the one worked out again, in words."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from ledgermind.program.ledger.claims import Audit, Claim, Outcome
from ledgermind.program.ledger.state import State
from ledgermind.program.support.verifying.problems import Subject, quoted

Difference = tuple[Subject, str]

_WORDING = {"reason", "message", "notes"}
_T = TypeVar("_T")


def in_the_words_of(recorded: Any, found: _T) -> _T:
    """`found`, with the recorded sentences and without the fields that the record's release lacked.

    What differs then is a code, a number or a place: another judgment, and not another way to put it.
    """
    result: Any = found
    if isinstance(recorded, BaseModel) and type(result) is type(recorded):
        compared = recorded.model_fields_set - _WORDING
        result = recorded.model_copy(
            update={name: in_the_words_of(getattr(recorded, name), getattr(found, name)) for name in compared}
        )
    elif isinstance(recorded, tuple) and isinstance(found, tuple) and len(recorded) == len(found):
        result = tuple(map(in_the_words_of, recorded, found))
    return cast("_T", result)


def of_audits(claim: Claim, recorded: Audit, found: Audit) -> list[Difference]:
    name = f"{claim.id} ({quoted(claim.text)}, citing {listed(claim.citations)})"
    differences: list[Difference] = []
    if recorded.support != found.support:
        differences.append(("support", _versus(f"support level of {name}", recorded.support, found.support)))
    before, now = (listed(match.entry for match in audit.evidence) for audit in (recorded, found))
    if before != now:
        differences.append(("citation", _versus(f"evidence for {name}", before, now)))
    return differences or _first_other(name, recorded, found)


def of_outcomes(name: str, recorded: Outcome, found: Outcome) -> list[Difference]:
    differences: list[Difference] = []
    if recorded.answer != found.answer:
        differences.append(("answer", _versus(name, quoted(recorded.answer), quoted(found.answer))))
    if recorded.support != found.support:
        differences.append(
            ("support", _versus(f"support level of the {name}", recorded.support, found.support))
        )
    before, now = (listed(cited.id for cited in outcome.evidence) for outcome in (recorded, found))
    if before != now:
        differences.append(("citation", _versus(f"evidence for the {name}", before, now)))
    return differences or _first_other(f"the {name}", recorded, found)


def contradictions(
    name: str, outcome: Outcome, state: State, audits: Mapping[str, Audit]
) -> Iterator[Difference]:
    """Where an outcome departs from the record before it. No version of the checker explains these."""
    of_parts = (cited for part in outcome.parts for cited in part.evidence)
    for cited in dict.fromkeys([*outcome.evidence, *of_parts]):
        entry = state.entries.get(cited.id)
        if entry is None or entry.text != cited.fact:
            holds = quoted(entry.text) if entry else "no such entry"
            yield (
                "citation",
                f"The {name} cites {cited.id} as {quoted(cited.fact)}, but the ledger has {holds}.",
            )
    if outcome.answer is None:
        return
    decision, audit = state.claims.get(outcome.decision or ""), audits.get(outcome.decision or "")
    if decision is None or audit is None:
        yield "answer", f"The {name} {quoted(outcome.answer)} rests on no audited decision."
        return
    if decision.text != outcome.answer:
        yield (
            "answer",
            f"The {name} is {quoted(outcome.answer)}, but {decision.id} says {quoted(decision.text)}.",
        )
    if audit.support != outcome.support:
        said = f"{decision.id} was audited as {audit.support}"
        yield "support", f"The support level of the {name} is {outcome.support}, but {said}."
    if [(p.answer, p.support) for p in outcome.parts] != [(p.answer, p.audit.support) for p in audit.parts]:
        yield "support", f"The parts of the {name} are not those that {decision.id} was audited with."


def listed(ids: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(ids)) or "nothing"


def _versus(what: str, recorded: str, found: str) -> str:
    return f"The {what} is recorded as {recorded}, but the checks give {found}."


def _first_other(name: str, recorded: BaseModel, found: BaseModel) -> list[Difference]:
    for field, before in recorded:
        now, words = getattr(found, field), field.replace("_", " ")
        if before != now and isinstance(before, tuple):
            return [("audit", f"The details under “{words}” of {name} are not what the checks give.")]
        if before != now:
            return [("audit", _versus(f"{words} of {name}", quoted(before), quoted(now)))]
    return []
