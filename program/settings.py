"""Every number and switch of the method, in one place."""

from __future__ import annotations

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, ValidationError

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.layouts import Layout
from ledgermind.program.base.limits import Limits
from ledgermind.program.base.record import Record

Ablation = Literal[
    "ledger", "typed-repair", "checks", "dual-read", "dispatcher", "charts", "dials", "objects"
]
RouteReason = Literal[
    "count", "reading", "location", "knowledge", "verification", "comparison", "choice", "not-english"
]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=0)]
Positive = Annotated[int, Field(ge=1)]

EVERY_REASON: tuple[RouteReason, ...] = get_args(RouteReason)


class Settings(Record):
    """How LedgerMind works. What you leave unset follows the preset and the size of the model."""

    preset: Literal["default", "paper"] = "default"
    without: tuple[Ablation, ...] = ()
    """Parts to leave out, for ablations."""

    full_path: tuple[RouteReason, ...] = ()
    """The reasons for which a question starts on the full path."""
    escalate: bool = True
    """Move on to the full path when a direct answer fails its checks."""
    first_view: Literal["image", "text"] = "image"
    """What the direct answer is made from: the image alone, or OCR's text with a small image."""
    second_view: bool = False
    """Ask again with the other view when a printed answer is not yet corroborated."""
    pick_label: bool = True
    """Have the model choose, blind, the printed label that a question means but does not quote."""
    re_answer: bool = True
    """Ask again, with a warning and only the evidence, when an answer fails."""
    skip_models: tuple[str, ...] = ()
    """Steps of a cascade that are not worth their cost, by name. A cascade is never left empty."""
    max_calls: Positive = 16
    """Model calls for one question, retries included."""
    repairs_per_trigger: Count = 2

    aliases: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Other spellings of a name."""
    labels: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """What each extracted field, or `table.column`, is printed under."""
    layouts: tuple[Layout, ...] = ()
    """What `compile` learned about where values stand, and how dates are written."""
    claim_coverage: Share = 0.6
    """The share of its content words that a claim with no name or number must find in its evidence."""
    decision_coverage: Share = 0.15
    """Below this, a failed decision is unsupported rather than phantom grounding."""
    reading_tolerance: Share = 0.15
    """For a needle or level whose graduation is unknown."""

    observation_confidence: Share = 0.92
    reexamined_confidence: Share = 0.88
    agreeing_reads_confidence: Share = 0.97
    differing_reads_confidence: Share = 0.65
    uncited_confidence: Share = 0.55
    entity_failure_confidence: Share = 0.50
    number_failure_confidence: Share = 0.52
    weak_confidence: Share = 0.6
    """A judgment at or below this is weak."""
    low_confidence: Share = 0.3
    """An entry below this is read again, and corroborates nothing."""
    conflict_overlap: Share = 0.5
    conflict_margin: Share = 0.2
    """Conflicting entries whose confidences are closer than this are read again before one is dropped."""

    max_observations: Positive = 15
    zoom: Annotated[float, Field(ge=1, le=8)] = 2.5
    max_pages_shown: Positive = 6
    """Of a longer file, so many pages are sent at a time, the best first."""
    max_pages_read: Positive = 100
    """For one question, in moving on to further pages and in sweeping."""
    max_evidence_characters: Positive = 12_000
    max_snippet_characters: Positive = 600
    """Of search results, for the direct path's second answer."""
    max_question_characters: Positive = 20_000
    limits: Limits = Field(default_factory=Limits)

    def resolved(self, *, small_model: bool) -> Settings:
        """These settings with the defaults of the model's size and the preset filled in."""
        implied = {**(_SMALL_MODEL if small_model else {}), **(_PAPER if self.preset == "paper" else {})}
        return self.model_copy(update={k: v for k, v in implied.items() if k not in self.model_fields_set})

    def changed(self, **changes: Any) -> Settings:
        """A copy with some settings changed, and checked."""
        try:
            return Settings.model_validate({**self.model_dump(exclude_unset=True), **changes})
        except ValidationError as error:
            problem = error.errors()[0]
            name = ".".join(str(part) for part in problem["loc"])
            raise InputError(f"Setting {name}: {problem['msg']}. See docs/reference.md.") from error


# A small model reads well and reasons badly, so it gets two independent looks instead of a long chain.
_SMALL_MODEL: dict[str, Any] = {
    "full_path": (),
    "escalate": False,
    "first_view": "text",
    "second_view": True,
    "pick_label": False,
    "re_answer": False,
    "max_pages_shown": 2,
    "max_pages_read": 6,
    "max_evidence_characters": 3000,
}

_PAPER: dict[str, Any] = {
    "full_path": EVERY_REASON,
    "escalate": False,
    "first_view": "image",
    "second_view": False,
    "pick_label": False,
    "re_answer": True,
}
