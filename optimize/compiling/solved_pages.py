"""Labelled documents as the checker reads them, with the place of each gold value."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import dspy

from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.optimize.runs.records import ExtractionTask
from ledgermind.program.base.layouts import LearnedLabel
from ledgermind.program.extraction.document import question_of_task
from ledgermind.program.extraction.runs import page_of
from ledgermind.program.extraction.schema import Field
from ledgermind.program.grounding.ties.answers import place_answer
from ledgermind.program.grounding.ties.bare_answer import BareAnswer
from ledgermind.program.grounding.ties.learned import (
    LabelledPage,
    key_of,
    learned_headings,
    learned_orders,
    spelled,
    tie_as,
    wordings_of,
)
from ledgermind.program.grounding.ties.shortlist import Candidate
from ledgermind.program.grounding.ties.sought import wanted_by
from ledgermind.program.module import LedgerMind
from ledgermind.program.steps import looking, witnessing
from ledgermind.program.steps.lifecycle import start
from ledgermind.program.text.conventions import Conventions
from ledgermind.program.text.dates import DateOrder
from ledgermind.program.text.kinds import ValueType
from ledgermind.program.text.question import Question, understand
from ledgermind.program.text.values import bare, is_near_miss, sole_value


@dataclass(frozen=True)
class GoldPlace:
    """Its dicts of labels are from their spelling to their print."""

    value: str | None
    """None where the document has none."""
    type: ValueType = "text"
    under: Mapping[str, str] = field(default_factory=dict)
    """Every label that shows it and nothing else."""
    rivals: Mapping[str, str] = field(default_factory=dict)
    is_confirmed: bool = False
    """Without anything more being learned."""
    is_column: bool = False

    def includes(self, other: GoldPlace) -> bool:
        return self.type == other.type and self.under.keys() >= other.under.keys()


class SolvedPage:
    def __init__(self, program: LedgerMind, question: Question, images: Any, pages: str | None) -> None:
        run = start(program, question, images, pages)
        looking.read_text(run)
        witnessing.consult(run)
        self.printed = LabelledPage(page_of(run))
        self.places: dict[str, GoldPlace] = {}
        """By field, column or question."""
        self.orders: set[DateOrder] = set()
        """Of day and month, as far as its dates and their gold show."""
        self._layouts = program.settings.layouts

    @property
    def knows_its_order(self) -> bool:
        return self.orders <= learned_orders(self._layouts, self.printed.evidence)

    def refutes(self, name: str, label: LearnedLabel) -> bool:
        """Whether the label has another value here."""
        if (place := self._place_of(name)) is None:
            return False
        if place.is_column:
            return any(key in self.printed.headings.keys() - place.under for key in map(spelled, label.under))
        return self._is_gold(place, self.printed.value_under(label.under, label.type), label.type) is False

    def bears_out(self, name: str, meaning: str) -> bool | None:
        """Whether the checker finds the gold value by that name. None if it finds none."""
        if (place := self._place_of(name)) is None or place.is_column:
            return None
        found = tie_as(meaning, BareAnswer("", None, self.printed.evidence)).shortlist
        return self._is_gold(place, found.best if found.is_settled else [], place.type)

    def _place_of(self, name: str) -> GoldPlace | None:
        return next((own for other, own in self.places.items() if key_of(other) == key_of(name)), None)

    def _is_gold(self, place: GoldPlace, found: Sequence[Candidate], kind: ValueType) -> bool | None:
        """None where nothing is found, or OCR has only misread it."""
        if not found or place.value is None:
            return False if found else None
        gold = BareAnswer(place.value, kind, self.printed.evidence)
        if any(map(gold.agrees_with, found)):
            return True
        return None if not gold.places and is_near_miss(place.value, found[0].text) else False

    def add_field(self, wanted: Field, golds: Mapping[str, Any]) -> None:
        gold = golds.get(wanted.name)
        self._add_orders(wanted, [] if gold is None else [str(gold)])
        for column in wanted.columns:
            if cells := [str(row[column.name]) for row in gold or () if row.get(column.name) is not None]:
                self._add_column(f"{wanted.name}.{column.name}", column, cells)
        if wanted.name in golds and not (wanted.columns or wanted.choices or wanted.type == "boolean"):
            self.add_answer(wanted.question, None if gold is None else str(gold))

    def add_answer(self, question: Question, gold: str | None) -> None:
        name, page = question.field or question.text, self.printed
        if gold is None:
            self.places[name] = GoldPlace(None)
            return
        kind = wanted_by(question).type or "text"
        kind = BareAnswer(gold, None, page.evidence).own_type if kind == "text" and sole_value(gold) else kind
        found = self._showing(gold, kind)
        alone = [next((w for w in wordings_of(at.slot) if page.value_under([w], kind)), "") for at in found]
        # Beside a total that cannot be told from another, the cash paid would seem to be the only label.
        under = {spelled(wording): wording for wording in alone} if all(alone) else {}
        places = page.value_under(under.values(), kind)
        said = found[0].text if found else gold
        standing = place_answer(question, said, page.evidence, layouts=self._layouts).standing
        self.places[name] = GoldPlace(
            bare(gold),
            kind,
            under,
            page.rivals(places, kind, question) if places else {},
            is_confirmed=standing in ("labelled", "sole"),
        )

    def _showing(self, gold: str, kind: ValueType) -> list[Candidate]:
        answer = BareAnswer(bare(gold), kind, self.printed.evidence)
        return list(filter(answer.agrees_with, self.printed.values(kind)))

    def _add_column(self, name: str, column: Field, cells: Sequence[str]) -> None:
        page = self.printed
        each = [page.headings_over(BareAnswer(bare(cell), None, page.evidence)) for cell in cells]
        under = {key: text for key, text in each[0].items() if all(key in others for others in each)}
        known = {*map(spelled, [column.label, *column.labels])}
        known |= {*map(spelled, learned_headings(self._layouts, name, page.evidence))}
        rivals = {key: text for key, text in page.headings.items() if key not in under}
        self.places[name] = GoldPlace(
            "\n".join(cells), column.value_type, under, rivals, not known.isdisjoint(under), is_column=True
        )
        self._add_orders(column, cells)

    def _add_orders(self, wanted: Field, golds: Sequence[str]) -> None:
        """A date shows its order by itself, as 25/03 does, or by a gold value that can mean one day only."""
        if wanted.type != "date":
            return
        meant = [Conventions().days(token) for token in map(sole_value, golds) if token]
        days = {own[0] for own in meant if len(own) == 1}
        for mention in self.printed.evidence.mentions_by_kind.get("date", ()):
            readings = [day for day in mention.token.days if day.order in ("dmy", "mdy")]
            if len(readings) > 1:
                readings = [day for day in readings if day._replace(order=None) in days]
            self.orders |= {day.order for day in readings if day.order and len(readings) == 1}


def solved_pages(
    program: LedgerMind, examples: Sequence[dspy.Example], task: ExtractionTask | None, asked: Counter[str]
) -> list[SolvedPage]:
    """Each document once. Of questions, only those `asked` more than once: no other can teach anything."""
    seen: dict[str, SolvedPage] = {}
    for example in examples:
        if task:
            fields = [own.labelled(program.settings.labels) for own in task.fields]
            question = question_of_task(fields)
        else:
            question = understand(example.question, example.get("options"), program.settings)
            if asked[key_of(example.question)] < 2 or question.kind != "other" or not example.get("images"):
                continue
        read = SolvedPage(program, question, example.images, task.pages if task else None)
        page = seen.setdefault("\n".join(row.text for row in read.printed.evidence.rows), read)
        if task:
            for own in fields:
                page.add_field(own, example["fields"])
        else:
            page.add_answer(question, None if is_unanswerable(example) else accepted_answers(example)[0])
    return list(seen.values())
