"""What tools return, and the fixed mapping from each output to facts.

Nothing else can put a fact in the ledger, and no mapping paraphrases.
"""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.grounding.tables.listing import Listing
from ledgermind.program.structure.readings import TextRow, Word
from ledgermind.program.structure.witnessed import Measure, Reading

EntryKind = Literal["perception", "retrieval", "derivation"]
SightingKind = Literal["text", "number", "object", "spatial", "compare", "count", "diff", "reading"]


class Fact(Record):
    """The part of an entry that its tool's output decides."""

    text: str
    kind: EntryKind
    confidence: float
    by_model: bool = False
    """The model's own word, as opposed to an instrument's."""
    measured: bool = False
    """Worked out from shapes, as opposed to read. It is neither matched as text nor shown to the model."""
    origin: str | None = None
    """A URL or a file name."""
    page: int | None = None
    box: Box | None = None
    words: tuple[Word, ...] = ()
    category: SightingKind | None = None
    count: int | None = None
    """The length of a count observation's list of targets."""
    targets: tuple[str, ...] = ()
    value: str = ""
    labels: tuple[str, ...] = ()
    """The printed labels that the model says `value` stands under. They point, and are no evidence."""
    graduation: float | None = None
    """The finest step of the scale that a reading was taken from."""
    fetched: datetime | None = None
    time_to_live: float | None = None
    """Seconds from `fetched`. Pixels never expire."""
    parents: tuple[str, ...] = ()
    """The entries that a derivation was made from."""


class TextRead(Record):
    """The text of a page, or of one zoomed region of it, by OCR or from a PDF's text layer."""

    type: Literal["text"] = "text"
    page: int
    origin: str
    rows: tuple[TextRow, ...]
    legibility: Literal["clear", "blank", "unclear"]
    """Only a clear or blank page can contradict the model. A photo or an unknown script is unclear."""
    region: Box | None = None
    zoom: float = 1.0

    def facts(self) -> list[Fact]:
        return [
            Fact(
                text=row.text,
                kind="perception",
                confidence=row.confidence,
                origin=self.origin,
                page=self.page,
                box=row.box,
                words=row.words,
            )
            for row in self.rows
        ]


class WitnessRead(Record):
    """What a witness other than OCR found on a page."""

    type: Literal["witness"] = "witness"
    witness: str
    """Its name, with its version."""
    page: int
    origin: str
    reading: Reading | None = None
    """None if it was silent."""
    missing: str = ""
    """If it could not run for want of a package or of weights: what to do about it."""

    def facts(self) -> list[Fact]:
        return [
            Fact(
                text=statement.text,
                kind="perception",
                confidence=statement.confidence,
                measured=isinstance(self.reading, Measure),
                origin=self.origin,
                page=self.page,
                box=statement.box,
            )
            for statement in (self.reading.statements() if self.reading else ())
        ]


class Hit(Record):
    text: str
    origin: str | None = None
    """A URL or a file name."""


class Retrieved(Record):
    """What a search or a user's tool found."""

    type: Literal["retrieved"] = "retrieved"
    hits: tuple[Hit, ...]
    fetched: datetime
    """When the source was really asked, even if this came from a cache."""
    time_to_live: float | None = None
    confidence: float = 0.85

    def facts(self) -> list[Fact]:
        return [
            Fact(
                text=hit.text,
                kind="retrieval",
                confidence=self.confidence,
                origin=hit.origin,
                fetched=self.fetched,
                time_to_live=self.time_to_live,
            )
            for hit in self.hits
        ]


class Sighting(Record):
    category: SightingKind
    text: str
    targets: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()


class Observed(Record):
    """What the model says it sees."""

    type: Literal["observed"] = "observed"
    sightings: tuple[Sighting, ...]
    confidence: float
    page: int | None = None

    def facts(self) -> list[Fact]:
        return [self._fact(sighting) for sighting in self.sightings]

    def _fact(self, sighting: Sighting) -> Fact:
        count = len(sighting.targets) if sighting.category == "count" else None
        listed = "; ".join(sighting.targets) or "none"
        named = ", ".join(label for label in sighting.labels if label not in sighting.text)
        text = f"{named}: {sighting.text}" if named else sighting.text
        return Fact(
            text=text if count is None else f"{text}: {count} ({listed})",
            kind="perception",
            confidence=self.confidence,
            by_model=True,
            page=self.page,
            category=sighting.category,
            count=count,
            targets=sighting.targets,
            value=sighting.text,
            labels=sighting.labels,
        )


class CropRead(Record):
    """The model's readings of one zoomed region. The last one stands."""

    type: Literal["crop"] = "crop"
    page: int
    region: Box
    zoom: float
    readings: tuple[str, ...]
    category: SightingKind
    confidence: float
    graduation: float | None = None

    def facts(self) -> list[Fact]:
        return [
            Fact(
                text=reading,
                kind="perception",
                confidence=self.confidence,
                by_model=True,
                page=self.page,
                box=self.region,
                category=self.category,
                graduation=self.graduation,
            )
            for reading in self.readings[-1:]
        ]


class Planned(Record):
    """A plan. It has no parents, so it supports nothing."""

    type: Literal["plan"] = "plan"
    text: str

    def facts(self) -> list[Fact]:
        return [Fact(text=self.text, kind="derivation", confidence=1.0, by_model=True)]


class LabelsPicked(Record):
    """The printed labels that a model chose for a question, blind. It points, and supports nothing."""

    type: Literal["labels"] = "labels"
    labels: tuple[str, ...]

    def facts(self) -> list[Fact]:
        text = "\n".join(self.labels)
        return [Fact(text=text, kind="derivation", confidence=1.0, by_model=True)] if text else []


class TableListed(Record):
    """A table as the model listed it. It says which cells make a row, and supports none of them."""

    type: Literal["table"] = "table"
    listing: Listing

    def facts(self) -> list[Fact]:
        text = f"The rows listed for {self.listing.table}: {len(self.listing.rows)}"
        return [Fact(text=text, kind="derivation", confidence=1.0, by_model=True)]


class RuleApplied(Record):
    """A user's rule between fields, with the decisions that it is about. The judge works out what follows."""

    type: Literal["rule"] = "rule"
    rule: str
    operands: dict[str, tuple[str, ...]]
    """By each reference in the rule."""

    def facts(self) -> list[Fact]:
        return [Fact(text=self.rule, kind="derivation", confidence=1.0, by_model=True)]


class Calculation(Record):
    """The calculator's result, as confident as its weakest operand."""

    type: Literal["calculation"] = "calculation"
    expression: str
    value: str
    operands: tuple[str, ...]
    confidence: float

    def facts(self) -> list[Fact]:
        text = f"{self.expression} = {self.value}"
        return [Fact(text=text, kind="derivation", confidence=self.confidence, parents=self.operands)]


class ToolFailure(Record):
    """A call that gave nothing to cite."""

    type: Literal["failure"] = "failure"
    cause: Literal["bad_arguments", "unavailable", "refused"]
    """`unavailable` may pass; `refused` (a bad key, no credit) will not."""
    message: str

    def facts(self) -> list[Fact]:
        return []


ToolOutput = Annotated[
    TextRead
    | WitnessRead
    | Retrieved
    | Observed
    | CropRead
    | Planned
    | LabelsPicked
    | TableListed
    | RuleApplied
    | Calculation
    | ToolFailure,
    Field(discriminator="type"),
]
