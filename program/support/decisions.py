"""How well a decision is supported, and why, in words."""

import re
from dataclasses import replace

from ledgermind.program.grounding.verdicts import Failure, Verdict
from ledgermind.program.ledger.claims import RANK, Audit, Support
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.support.calculated import (
    by_calculation,
    by_earlier_calculation,
    is_computed,
    states_result,
)
from ledgermind.program.support.case import Case, whole
from ledgermind.program.support.printed import by_instrument
from ledgermind.program.support.sweeps import by_tally
from ledgermind.program.text.question import understand
from ledgermind.program.text.values import numbers_in
from ledgermind.program.text.words import content_words, words_in

_YES = {"yes", "true", "ja", "oui", "sí", "si", "sì", "sim", "tak", "evet", "да", "是", "是的", "はい", "네"}
_NO = {
    "no",
    "false",
    "nein",
    "nee",
    "nej",
    "non",
    "não",
    "nie",
    "hayır",
    "нет",
    "否",
    "不是",
    "いいえ",
    "아니요",
}
_READ = ("text", "number", "reading")


def support_of_decision(case: Case) -> Audit:
    claim, question = case.claim, case.question
    if claim.presence != "present" or not claim.text:
        return _no_answer(case)
    if question.options:
        if claim.text not in question.lettered:
            message = f"“{claim.text}” is not the letter of an option."
            return case.fails([Failure(check="type", words=claim.text, message=message)])
        printed = by_instrument(as_open_answer(case))
        return printed if printed and printed.code == "labelled" else _by_judgment(case)
    if truth_of(claim.text) is not None and (question.kind == "yes_no" or not question.asks_for_print):
        return _by_judgment(case)
    if question.kind == "reading":
        return _by_reading(case)
    if is_computed(case):
        return by_calculation(case)
    found = by_earlier_calculation(case) or _by_count(case) or by_instrument(case) or _by_observation(case)
    return found.model_copy(update={"candidates": case.placement.candidates})


def as_open_answer(case: Case) -> Case:
    """A choice as its option's own words, which the page may tie to the question."""
    changes = {"text": case.answer, "question": understand(case.question.text, settings=case.settings)}
    return replace(case, claim=case.claim.model_copy(update=changes))


def truth_of(answer: str) -> bool | None:
    word = re.split(r"[,，。!]|\.$", answer.casefold(), maxsplit=1)[0].strip()
    return True if word in _YES else False if word in _NO else None


def _no_answer(case: Case) -> Audit:
    placement = case.placement
    if placement.standing == "absent" and case.moment.complete:
        failed = case.fails(placement.failures, code="absent")
    elif case.claim.presence == "absent":
        failed = case.fails([Failure(check="absent", message="The model finds no such thing here.")])
    else:
        message = "The model could not make it out."
        failed = case.fails([Failure(check="coverage", message=message)], code="unreadable")
    return failed.model_copy(update={"candidates": placement.candidates})


def _by_judgment(case: Case) -> Audit:
    """A choice or a yes or no is not matched as text. It is as well supported as what lies under it."""
    if case.claim.expression and not case.knowledge and not case.question.options:
        value = case.check_whole().value
        is_answer = value == str(truth_of(case.claim.text)).lower()
        if is_answer and (tied := case.confirmation(case.claim.text, case.claim.expression)):
            reason = f"{case.claim.expression} is {value}, with values that an instrument read."
            return case.holds("corroborated", "computed", reason, tied)

    judgments = [step for step in case.basis.claims if step.role == "J"]
    if judgments:
        best = max(reversed(judgments), key=lambda step: RANK[case.state.audits[step.id].support])
        beneath = case.state.audits[best.id]
        if not beneath.holds:
            return case.fails(beneath.failures, code="weak_judgment", coverage=beneath.coverage)
        if case.is_declared and (case.claim.outside_knowledge or not beneath.grounded):
            return case.reasoned(beneath.evidence)
        reason = f"It follows from the judgment “{best.text}” {beneath.reason}"
        if not beneath.grounded and beneath.failures:  # It holds only by what it declares.
            return case.fails(beneath.failures, code="weak_judgment")
        is_tied = beneath.support == "corroborated" and _names_choice(case, best.text)
        support: Support = "corroborated" if is_tied else "observed"
        return case.holds(support, "judgment", reason, beneath.evidence, beneath.coverage)

    cited = list(case.basis.entries.values())
    if case.knowledge and (cited or not case.moment.has_evidence):
        return case.reasoned(whole(cited))
    if not cited:
        return case.fails(())
    reason = "It is the model's own verdict on what it saw, which no instrument could settle."
    return case.holds("observed", "model_observation", reason, whole(cited))


def _names_choice(case: Case, judgment: str) -> bool:
    """A true judgment about one option does not corroborate choosing another."""
    option = case.question.lettered.get(case.claim.text)
    if option is None or re.search(rf"(?<!^)\b{case.claim.text}\b", judgment):
        return True
    return re.search(rf"(?<!\w){re.escape(option)}(?!\w)", judgment, re.IGNORECASE) is not None


def _by_reading(case: Case) -> Audit:
    """A needle or level is the model's word: a printed tick does not corroborate it."""
    readings = [entry for entry in case.basis.entries.values() if entry.category == "reading"]
    if not readings:
        return by_instrument(case) or _by_observation(case)
    size = max(map(abs, numbers_in(case.claim.text)), default=0)
    graduation = min((entry.graduation for entry in readings if entry.graduation), default=None)
    tolerance = graduation / float(size) if graduation and size else case.settings.reading_tolerance
    verdict = case.check(case.claim.text, readings, tolerance=tolerance)
    if not verdict.grounded:
        if converted := _by_converted_reading(case):
            return converted
        failed = case.fails(verdict.failures, coverage=verdict.coverage)
        surest = max(reversed(readings), key=lambda entry: entry.confidence)
        return failed.model_copy(update={"candidates": whole([surest])})
    reason = "The model read it from a scale, which no instrument can confirm."
    return case.holds("observed", "model_observation", reason, verdict.evidence or whole(readings))


def _by_converted_reading(case: Case) -> Audit | None:
    """A reading given in another unit, or as its distance from a limit."""
    if not case.claim.expression or not states_result(case):
        return None
    computed = by_calculation(case)
    from_reading = any(entry.category == "reading" for entry in case.entries_of(computed.evidence))
    return computed if from_reading else None


def _by_count(case: Case) -> Audit | None:
    """A count is the length of a list of targets, whatever number the model puts beside it."""
    lists = [entry for entry in case.basis.entries.values() if entry.count is not None]
    stated = numbers_in(case.claim.text)
    if case.question.kind != "count" or not lists or len(stated) != 1:
        return None
    total = sum(entry.count or 0 for entry in lists)
    counted = [entry for entry in lists if entry.count == stated[0]] or (lists if total == stated[0] else [])
    if counted:
        reason = f"The model listed {stated[0]} of them. No instrument can count them."
        return by_tally(case, counted) or case.holds("observed", "model_observation", reason, whole(counted))
    if case.placement.standing == "labelled":
        return None
    last = lists[-1]
    message = f"It says {case.claim.text}, but {last.id} lists {last.count}."
    failed = case.fails([Failure(check="number", words=case.claim.text, message=message)], coverage=1.0)
    return failed.model_copy(update={"value": str(last.count) if len(lists) == 1 else None})


def _by_observation(case: Case) -> Audit:
    answer = case.claim.text
    seen = [entry for entry in case.basis.entries.values() if entry.by_model]
    if case.question.asks_for_print:
        # Filing a made-up figure under "object" must not spare it the comparison with OCR.
        seen = [entry for entry in seen if entry.category in _READ]
    if not seen:
        recalled = " The model recalls it, and memory is no evidence." if case.knowledge else ""
        message = f"Nothing in the evidence shows “{answer}”.{recalled}"
        missing = Failure(check="number" if numbers_in(answer) else "coverage", words=answer, message=message)
        return case.fails(case.placement.failures or [missing])

    verdict = case.check(answer, seen)
    quoting = _quoting(case, verdict, seen)
    if not verdict.grounded and not quoting:
        return _by_stated_judgment(case) or case.fails(verdict.failures, coverage=verdict.coverage)
    matches = verdict.evidence or whole(quoting or seen)
    reason = "It rests on the model's own observation, which no instrument could settle."
    if any(
        entry.category in ("text", "number") and not entry.confirmed_by for entry in case.entries_of(matches)
    ):
        reason = "It rests on the model's own reading. OCR could not read this print, or was not run."
    return case.holds("observed", "model_observation", reason, matches, verdict.coverage)


def _quoting(case: Case, verdict: Verdict, seen: list[Entry]) -> list[Entry]:
    """In a sentence, "receipt", "euro" and "off" carry no weight. As the whole answer, they must be seen."""
    if [(failure.check, failure.words) for failure in verdict.failures] != [("coverage", "")]:
        return []
    answer = case.claim.text
    words = set(content_words(answer)) or set(words_in(answer)) or {answer}
    return [
        entry
        for entry in seen
        if words <= {*content_words(entry.text), *words_in(entry.text), *entry.text.split()}
    ]


def _by_stated_judgment(case: Case) -> Audit | None:
    """An answer that names nothing, such as "because it rained", may be the words of a grounded judgment."""
    words = set(content_words(case.claim.text))
    for step in case.basis.claims:
        beneath = case.state.audits[step.id]
        stated = words and not numbers_in(case.claim.text) and words <= set(content_words(step.text))
        if step.role == "J" and beneath.grounded and stated:
            reason = f"It follows from the judgment “{step.text}”"
            return case.holds("observed", "judgment", reason, beneath.evidence, beneath.coverage)
    return None
