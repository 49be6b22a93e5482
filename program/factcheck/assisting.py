"""What a language model adds: a statement put more plainly, and a second opinion that can only lower it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import dspy

from ledgermind.program.factcheck.judging import Ruling, StatementJudge, lowest
from ledgermind.program.factcheck.results import STATUSES, Quote
from ledgermind.program.factcheck.splitting import StatementDraft
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.wording import Wording
from ledgermind.program.models.model import Model
from ledgermind.program.models.usage import Meter
from ledgermind.program.text.lines import read_line
from ledgermind.program.text.vocabulary import PRONOUNS, QUALIFIERS

_ROWS_SHOWN, _LONGEST_ROW = 12, 600


class Assistant:
    def __init__(
        self, model: Model, stages: Mapping[str, dspy.Predict], judge: StatementJudge, evidence: Evidence
    ) -> None:
        self._model, self._stages, self._judge, self._evidence = model, stages, judge, evidence

    def revise(self, draft: StatementDraft, ruling: Ruling) -> Ruling:
        if ruling.status != "confirmed":
            ruling = self._restated(draft, ruling)
        return self._lowered(draft, ruling) if ruling.status != "contradicted" and ruling.evidence else ruling

    def _ask(self, stage: str, **inputs: Any) -> dspy.Prediction:
        return self._model.at(stage, self._model.tiers).predict(self._stages[stage], inputs, meter=Meter())

    def _restated(self, draft: StatementDraft, ruling: Ruling) -> Ruling:
        source = self._nearest_rows(draft.claim)
        parts = self._ask("restate", source=source, earlier_text=draft.context, statement=draft.claim).parts
        is_computed = any(part.expression for part in parts)
        if not adds_and_drops_nothing(draft, [part.text for part in parts]) or (
            ruling.status == "contradicted" and not is_computed
        ):
            return ruling
        return lowest([self._judge.rule_on(part.text, part.expression or None) for part in parts])

    def _lowered(self, draft: StatementDraft, ruling: Ruling) -> Ruling:
        source = "\n".join(dict.fromkeys(map(_shown, ruling.evidence)))
        reply = self._ask("judge_statement", source=source, earlier_text=draft.context, statement=draft.claim)
        status = {"contradicted": STATUSES[0], "unverifiable": STATUSES[1]}.get(reply.label, ruling.status)
        if STATUSES.index(status) >= STATUSES.index(ruling.status):
            return ruling
        reason = f"In the model's opinion, the source does not say this. {reply.why}".strip()
        return Ruling(
            status, reason, ruling.evidence, ruling.evidence[0].fact if status == "contradicted" else None
        )

    def _nearest_rows(self, claim: str) -> str:
        """Those with most of its words, in the source's order."""
        index = self._evidence.rows_by_word
        shared = Counter(
            row for stem in sorted(Wording(read_line(claim)).content) for row in index.get(stem, ())
        )
        rows = sorted(
            (row for row, _ in shared.most_common(_ROWS_SHOWN)), key=self._evidence.row_numbers.__getitem__
        )
        return "\n".join(row.text[:_LONGEST_ROW] for row in rows)


def adds_and_drops_nothing(draft: StatementDraft, parts: Sequence[str]) -> bool:
    """The parts have the statement's words and no others, but for those that a pronoun stands for."""
    own, earlier = Wording(read_line(draft.claim)), Wording(read_line(draft.context))
    wordings = [Wording(read_line(part)) for part in parts]
    if not wordings or not all(wording.meaningful for wording in wordings):
        return False
    said = frozenset(stem for wording in wordings for stem in wording.content)
    refers_back = not (PRONOUNS | {"its", "his", "her", "their", "this", "these", "that"}).isdisjoint(
        own.keys
    )
    referents = {
        earlier.stems[i]
        for i in earlier.meaningful
        if earlier.tokens[i].kind == "word" or earlier.tokens[i].text.isdecimal()
    }
    keys = {key for wording in wordings for key in wording.keys}
    keeps_sense = (
        own.denies == any(w.denies for w in wordings) and QUALIFIERS & set(own.keys) == QUALIFIERS & keys
    )
    return keeps_sense and own.content <= said and said - own.content <= (referents if refers_back else set())


def _shown(quote: Quote) -> str:
    labels = ", ".join(label.text for label in quote.labels)
    whole = quote.words if len(quote.words) > len(quote.fact) else quote.fact
    return f"{' '.join(whole.split())} ({labels}: {quote.words})" if labels else " ".join(whole.split())
