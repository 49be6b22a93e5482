"""Claims, what auditing them finds, and what the user is told."""

import re
from typing import Literal

from ledgermind.program.base.geometry import Box
from ledgermind.program.base.record import Record
from ledgermind.program.grounding.verdicts import Failure
from ledgermind.program.structure.passages import Match, PrintedLabel
from ledgermind.program.text.question import Question

Support = Literal["corroborated", "observed", "reasoned", "unsupported", "abstained"]
RANK: dict[Support, int] = {"abstained": 0, "unsupported": 1, "reasoned": 2, "observed": 3, "corroborated": 4}

ReasonCode = Literal[
    # Why an answer holds.
    "labelled",
    "sole_candidate",
    "picked_label",
    "exact_rule",
    "views_agree",
    "computed",
    "measured",
    "judgment",
    "unlabelled",
    "model_observation",
    "shown_measure",
    "disputed",
    "measure_differs",
    "partial",
    "outside_knowledge",
    # Why it does not.
    "absent",
    "unreadable",
    "no_evidence",
    "not_in_evidence",
    "wrong_label",
    "wrong_type",
    "bad_calculation",
    "weak_judgment",
    "low_confidence",
    "call_limit",
]

_ID = re.compile(r"\b[ecd]\d+\b", re.IGNORECASE)


def parse_citations(written: list[str]) -> tuple[str, ...]:
    """Ids as a model writes them (`[E7].`, `e1, e2`). What holds no id is kept, to fail by name."""
    ids = (found.lower() for text in written if text.strip() for found in _ID.findall(text) or [text.strip()])
    return tuple(dict.fromkeys(ids))


class Claim(Record):
    """A step of reasoning (evidence, inference, judgment) or a decision."""

    role: Literal["E", "I", "J", "decision"]
    text: str
    stage: str
    """The predictor that made it, or the repair by which the runtime did."""
    id: str = ""
    """Given by the ledger: c1, c2, ... for steps and d1, d2, ... for decisions."""
    cites: tuple[str, ...] = ()
    located: tuple[str, ...] = ()
    """Citations that the runtime found, kept apart from the model's own."""
    expression: str = ""
    calculation: str | None = None
    """The entry that holds the calculator's result for `expression`."""
    picked: str | None = None
    """The entry that holds the labels that were picked for its question."""
    outside_knowledge: str = ""
    presence: Literal["present", "absent", "unreadable"] = "present"
    sure: bool = True
    """As the model says. It can lower a confidence, and raises nothing."""
    view: Literal["image", "text", "chart"] | None = None
    """What the model was shown, if it had seen no earlier answer."""
    question: Question | None = None
    """Set when it is about something other than the run's own question."""
    listed: str | None = None
    """For a table's cell: the entry that holds the whole table as the model listed it."""
    rule: str | None = None
    """The entry that holds a rule between fields, which may leave no other value."""

    @property
    def citations(self) -> tuple[str, ...]:
        return (*self.cites, *self.located)


class Audit(Record):
    """What the checks say about one claim, given the ledger as it stands."""

    support: Support
    code: ReasonCode
    reason: str
    confidence: float
    coverage: float = 0.0
    failures: tuple[Failure, ...] = ()
    evidence: tuple[Match, ...] = ()
    candidates: tuple[Match, ...] = ()
    """For a decision: the values that stand with the question's label."""
    value: str | None = None
    """What the calculator or a count gives, where that differs from the claim."""
    dropped: bool = False
    """An E or I step with no valid citation."""
    undeclared: Support | None = None
    """The support without the outside knowledge that was declared, where that is higher."""
    parts: tuple["PartAudit", ...] = ()
    """Of an answer with several."""

    @property
    def rank(self) -> int:
        """Against another answer. Declaring what it relies on must not cost an answer its place."""
        return RANK[self.undeclared or self.support]

    @property
    def grounded(self) -> bool:
        return self.support in ("corroborated", "observed")

    @property
    def holds(self) -> bool:
        """Grounded, or resting on declared outside knowledge."""
        return RANK[self.support] > RANK["unsupported"]


class PartAudit(Record):
    question: str
    answer: str
    audit: Audit


class Cited(Record):
    """An entry that an answer rests on."""

    id: str
    fact: str
    source: str
    origin: str | None = None
    """The URL or file."""
    page: int | None = None
    box: Box | None = None
    located: bool = False
    """Found by the runtime rather than cited by the model."""
    labels: tuple[PrintedLabel, ...] = ()
    """What the page calls the value in it, each with a box of its own."""


class Part(Record):
    """One of the things that a question asks for."""

    answer: str | None
    """None if it was held back."""
    support: Support
    reason: str
    evidence: tuple[Cited, ...] = ()


class Outcome(Record):
    """What the user is told."""

    answer: str | None
    support: Support
    confidence: float
    reason: str
    reason_code: ReasonCode
    guess: str | None = None
    replaced: str | None = None
    """The model's first answer, where another took its place."""
    evidence: tuple[Cited, ...] = ()
    decision: str | None = None
    pages_unread: tuple[int, ...] = ()
    parts: tuple[Part, ...] = ()
    """Only where there are several."""
