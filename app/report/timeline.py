"""The log, retold as the steps that a reader cares about."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ledgermind.program.ledger import events, outputs
from ledgermind.program.ledger.claims import Audit
from ledgermind.program.ledger.state import State
from ledgermind.program.ledger.trace import Trace
from ledgermind.report import wording
from ledgermind.report.explaining import plainly
from ledgermind.report.wording import Tone, counted

_WITNESS: dict[str, tuple[str, Tone]] = {
    "confirmed": ("The page confirms what the model saw", "good"),
    "near_miss": ("The page differs slightly from what the model saw", "caution"),
    "contradicted": ("The page contradicts what the model saw", "bad"),
}


@dataclass(frozen=True)
class TimelineStep:
    title: str
    detail: str = ""
    quote: str = ""
    tone: Tone | None = None
    about: tuple[str, ...] = ()
    """The entries and claims that light up with it."""
    aside: str = ""
    """Its cost or its result, in a few words."""
    repair: bool = False


def timeline(trace: Trace) -> Iterator[tuple[float, TimelineStep]]:
    """Each step, with the seconds from the start to its end."""
    audits: dict[str, Audit] = {}
    told: set[str] = set()
    names_models = len(trace.usage.by_model) > 1
    for event in trace.events:
        if isinstance(event, events.Audited):
            step = _audit(event, audits.get(event.claim), trace.state)
            audits[event.claim] = event.audit
        else:
            step = _step(event, trace.state, names_models)
        if step:
            # A failure that comes back unchanged is explained once. A repair always says why it was made.
            repeated = step.detail in told and not step.repair
            told.add(step.detail)
            yield (
                event.at.timestamp() - trace.started.at.timestamp(),
                replace(step, detail="" if repeated else plainly(step.detail, trace.state)),
            )


def _step(event: events.Event, state: State, names_models: bool) -> TimelineStep | None:
    match event:
        case events.Routed(path="full"):
            return TimelineStep("Went on step by step")
        case events.HandedOver():
            return TimelineStep(f"Handed on to {event.model}", event.cause)
        case events.ModelCalled():
            cost = f"{counted(event.calls, 'call')}, {counted(event.tokens, 'token')}"
            asked = event.model if names_models else "the model"
            return TimelineStep(f"Asked {asked}: {wording.stage(event.stage)}", aside=cost)
        case events.ToolCalled():
            return _tool(event, state)
        case events.Witnessed() if event.outcome in _WITNESS and event.entry in state.entries:
            title, tone = _WITNESS[event.outcome]
            return TimelineStep(
                title, quote=state.entries[event.entry].text, tone=tone, about=(event.entry, *event.by)
            )
        case events.StatusChanged():
            return _status(event, state)
        case events.Repaired():
            result = "Held" if event.grounded else "Still open"
            cost = "" if event.operator == "abstain" else f"{result} · {counted(event.cost, 'call')}"
            return TimelineStep(
                f"Repair: {wording.repair(event.action)}", event.cause, aside=cost, repair=True
            )
        case events.Surveyed():
            pages = counted(len(event.survey.pages), "page")
            return TimelineStep("Searched every page for the question's words", aside=pages)
        case events.Triaged() if event.review:
            return TimelineStep("Set aside for review", quote=", ".join(event.review), tone="caution")
        case events.Concluded(question=None):
            rating, about = (
                wording.rating_of(event.outcome),
                tuple(cited.id for cited in event.outcome.evidence),
            )
            return TimelineStep("Finished", "", event.outcome.answer or "", rating.tone, about, rating.title)
        case events.Failed():
            return TimelineStep("Stopped by an error", event.error, tone="bad")
    return None


def _tool(call: events.ToolCalled, state: State) -> TimelineStep:
    output, found = call.output, tuple(call.facts)
    match output:
        case outputs.TextRead(region=None):
            lines = counted(len(found), "line") + (", unclear" if output.legibility == "unclear" else "")
            page = state.pages[output.page]
            return TimelineStep(f"Read the text of {wording.page(page, state.pages.values())}", aside=lines)
        case outputs.TextRead():
            return TimelineStep(
                "Read a place again, enlarged", quote=" ".join(call.facts.values()), about=found
            )
        case outputs.WitnessRead():
            aside = "not loaded" if output.missing else counted(len(found), "finding") if found else "silent"
            return TimelineStep(
                f"Heard the witness for {call.tool}", output.missing, about=found, aside=aside
            )
        case outputs.CropRead():
            return TimelineStep(
                "The model read a close-up", quote=", then ".join(output.readings), about=found
            )
        case outputs.Retrieved():
            query = str(call.arguments.get("query", ""))
            return TimelineStep(
                f"Asked {call.tool}", quote=query, about=found, aside=counted(len(found), "result")
            )
        case outputs.Observed():
            return TimelineStep(f"Noted {counted(len(found), 'thing')} that the model saw", about=found)
        case outputs.Calculation():
            return TimelineStep(
                "Calculated", quote=" ".join(call.facts.values()), about=(*found, *output.operands)
            )
        case outputs.LabelsPicked():
            return TimelineStep(
                "Noted the labels that the model picked", quote=", ".join(output.labels) or "none"
            )
        case outputs.TableListed(listing=listing):
            rows = counted(len(listing.rows), "row")
            return TimelineStep("Noted a table as the model listed it", quote=listing.table, aside=rows)
        case outputs.RuleApplied():
            return TimelineStep("Tried a rule on the other printed values", quote=output.rule)
        case outputs.ToolFailure():
            return TimelineStep(f"{call.tool} failed", output.message, tone="bad")
    return TimelineStep("Made a plan", "; ".join(output.text.splitlines()))


def _status(change: events.StatusChanged, state: State) -> TimelineStep:
    verb = {"active": "Kept", "stale": "Retired", "conflicted": "Disputed", "dropped": "Dropped"}
    successor = change.superseded_by
    done = "Left in dispute" if change.status == "active" and change.disputed_by else verb[change.status]
    title = f"Replaced {change.entry} by {successor}" if successor else f"{done} {change.entry}"
    return TimelineStep(title, change.reason, state.entries[change.entry].text, about=(change.entry,))


def _audit(event: events.Audited, before: Audit | None, state: State) -> TimelineStep | None:
    claim, audit = state.claims.get(event.claim), event.audit
    if claim is None or (before and before.support == audit.support):
        return None
    rating = wording.rating_of_claim(claim, audit)
    subject = "answer" if claim.role == "decision" else "step"
    title = f"{'Rechecked' if before else 'Checked'} {subject} {claim.id}"
    return TimelineStep(
        title, "" if audit.holds else audit.reason, claim.text, rating.tone, (claim.id,), rating.title
    )
