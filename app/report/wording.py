"""The record's terms in the words of someone who has never heard of a ledger."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ledgermind.program.ledger.claims import Audit, Claim, Outcome, ReasonCode, Support
from ledgermind.program.ledger.entries import Entry
from ledgermind.program.ledger.events import PageOpened

Tone = Literal["good", "caution", "bad", "neutral"]
"""Each has a colour, and a shape of its own for those who cannot tell the colours apart."""


@dataclass(frozen=True)
class Rating:
    tone: Tone
    title: str
    advice: str = ""


SUPPORT: dict[Support, Rating] = {
    "corroborated": Rating("good", "Confirmed", "A source other than the model backs this answer."),
    "observed": Rating("caution", "Not confirmed", "Only the model's word makes this the answer."),
    "reasoned": Rating("caution", "Only reasoned", "Part of it comes from outside the evidence, unchecked."),
    "unsupported": Rating("bad", "Failed its checks", "Do not rely on this answer."),
    "abstained": Rating("bad", "Held back", "No answer passed the checks."),
}
ABSENT = Rating("neutral", "Not found", "What was asked for does not seem to be there.")
ABSENT_SO_FAR = Rating("caution", "Not found so far", "It may be on a page that was not read.")
REVIEW = Rating("caution", "Needs review", "It passed its own checks, but something else is in doubt.")
ACCEPTED = Rating("neutral", "Accepted", "It is not confirmed, but was not set aside.")
DISPUTED = Rating("caution", "Readings differ", "Two readers disagree, and nothing settled which is right.")
UNCHECKED = Rating("neutral", "Not checked", "This is the model alone. Nothing checked its answer.")
UNFINISHED = Rating("bad", "Did not finish", "An error stopped the run before it had an answer.")

_HELD_BACK_FOR: dict[ReasonCode | None, str] = {
    "low_confidence": "An answer passed its checks, but with too little confidence.",
    "call_limit": "The model was never heard.",
    "unreadable": "The model could not read it.",
}

ALTERED = Rating(
    "bad", "This record was altered", "Trust nothing below. “ledgermind verify” says what changed."
)
OUTDATED = Rating(
    "neutral", "Today's checker disagrees", "This is what an earlier one found. “ledgermind verify” has both."
)
ALARMS = {"altered": ALTERED, "checker_disagrees": OUTDATED}
"""By what `verify` found."""

TRACE_ALTERED = Rating("bad", "Record altered")
TRACE_LOST = Rating("bad", "Record unreadable")

OUTCOMES = {
    "right": Rating("good", "Right"),
    "wrong": Rating("bad", "Wrong"),
    "abstained": Rating("neutral", "No answer"),
    "rightly_abstained": Rating("good", "Rightly no answer"),
    "unscored": Rating("neutral", "Not scored"),
    "failed": Rating("caution", "Error"),
}
FIGURES = {
    "accuracy": "Right, or rightly no answer",
    "answered": "Answered",
    "precision": "Right if answered",
    "share_corroborated": "Confirmed",
    "precision_corroborated": "Right if confirmed",
}

_STAGES = {
    "answer": "direct look",
    "plan": "plan",
    "observe": "look at the image",
    "pick_label": "blind choice of a printed label",
    "pick_region": "choice of where to zoom",
    "read": "reading of a close-up",
    "refine_query": "better search query",
    "reason": "reasoning",
    "verify_hypothesis": "test of its conclusion",
    "decide": "decision",
    "re_answer": "answer from the evidence alone",
    "visual_fallback": "second look at the image",
    "reflect": "second thoughts",
    "extract_fields": "all fields at once",
    "take_computed": "the calculator's value",
    "snap": "taken from the page",
    "snap_to_nearest": "the nearest number seen",
    "answer_from_label": "taken from the page",
    "take_as_printed": "taken from the page",
}
_REPAIRS = {
    "retry_tool": "called the tool again",
    "look_at_whole_image": "had the model look in place of the tool",
    "refresh": "fetched an expired result again",
    "drop_expired": "dropped an expired result",
    "drop_less_confident": "kept the clearer of two readings",
    "drop_stray_difference": "set aside a difference that is beside the answer",
    "look_again": "had the model decide again, with the page's text",
    "reread_conflict": "read a disputed place again, enlarged",
    "reread_faint": "read a faint line again, enlarged",
    "read_scale_again": "read the scale again",
    "verify_hypothesis": "had the model test its conclusion",
    "visual_fallback": "had the model look again",
    "take_computed": "took the calculator's value",
    "snap": "corrected the answer to what is printed",
    "snap_to_nearest": "took the nearest number seen",
    "pick_label": "asked which printed label is meant, without the values",
    "second_look": "had the model look closer, without its first answer",
    "take_other_view": "took a second, independent look",
    "gather_again": "had the model gather the values again",
    "move_on": "went on to the next best pages",
    "sweep": "read every page that could hold a part",
    "take_full_path": "started again, step by step",
    "re_answer": "asked again, from the evidence alone",
    "acquire_missing": "looked for the missing evidence",
    "answer_from_label": "took the value that stands with the label",
    "take_as_printed": "took the same value as the page prints it",
    "reflect": "had the model think again",
    "abstain": "gave up rather than guess",
}
_SOURCES = {
    "ocr": "Read from the page",
    "observation": "Seen by the model",
    "crop": "Seen by the model, enlarged",
    "charts": "Read from the chart",
    "dials": "Measured on the dial",
    "objects": "Found by the detector",
    "calculator": "Calculated",
    "plan": "The model's plan",
}


def rating_of(outcome: Outcome) -> Rating:
    rating = rating_for(outcome.support, outcome.reason_code)
    return ABSENT_SO_FAR if rating == ABSENT and outcome.pages_unread else rating


def rating_of_claim(claim: Claim, audit: Audit) -> Rating:
    """To say rightly that something is not there is no failure."""
    return ABSENT if audit.code == "absent" and not claim.text else rating_for(audit.support, audit.code)


def rating_for(support: Support | Literal["unchecked"], code: ReasonCode | None) -> Rating:
    if support == "unchecked":
        return UNCHECKED
    if support == "observed" and code in ("disputed", "measure_differs"):
        return DISPUTED
    if support == "abstained" and code in _HELD_BACK_FOR:
        return replace(SUPPORT[support], advice=_HELD_BACK_FOR[code])
    return ABSENT if (support, code) == ("abstained", "absent") else SUPPORT[support]


def rating_of_all(settled: Sequence[Rating], in_review: int) -> Rating:
    """Of a document, from its accepted fields and the number of the others."""
    counts = Counter(rating.title.lower() for rating in settled)
    summary = ", ".join(f"{count:,} {title}" for title, count in counts.most_common())
    if in_review:
        return Rating(
            "caution", f"Check {counted(in_review, 'field')}", summary and f"Of the rest: {summary}."
        )
    if all(rating.tone == "good" for rating in settled):
        return Rating("good", "All fields confirmed", "A source other than the model backs every value.")
    return Rating("neutral", "No field needs review", f"{summary}.")


def stage(name: str) -> str:
    return _STAGES.get(name, name.replace("_", " "))


def repair(action: str) -> str:
    return _REPAIRS.get(action, action.replace("_", " "))


def source(tool: str) -> str:
    return _SOURCES.get(tool, f"Found by {tool}")


def page(opened: PageOpened, among: Iterable[PageOpened]) -> str:
    """Its file, and its place in a file of several pages."""
    paged = any(other.digest == opened.digest and other.file_page > 1 for other in among)
    return f"{opened.name}, page {opened.file_page}" if paged else opened.name


def status(entry: Entry) -> str:
    """What has become of an entry, if anything."""
    if entry.superseded_by:
        return f"Replaced by {entry.superseded_by}"
    if entry.active:
        return "Disputed" if entry.disputed_by else ""
    return {"stale": "Expired", "conflicted": "Disputed", "dropped": "Dropped"}[entry.status]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
