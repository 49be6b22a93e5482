"""Proposes instructions with no reflection model: one short sentence against the commonest kind of fault."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ledgermind.metrics.feedback import kinds_in

MOST_SENTENCES = 3
"""Added to one instruction. A small model follows few at once."""

_COPY = "Copy names and numbers exactly as they are printed."
_ABSENT = "If it is not there, answer: not shown."
_LABEL = "Give the value that stands with the label in the question."
_TERSE = "Answer with a single word, number or name."
_CITE = "Cite the id of every entry that a step uses."
_COMPUTE = "Write any arithmetic as an expression, with numbers from the evidence."

_FOR_ANSWERS = {
    "wrong": (_TERSE, "Read the question carefully and answer exactly what it asks."),
    "invented": (_ABSENT, "Do not guess."),
    "absent": (_ABSENT,),
    "gave_up": ("Look at every part of the image before giving up.",),
    "label": (_LABEL,),
    "type": ("Give only the kind of value that is asked for.", _TERSE),
    "entity": (_COPY, _TERSE),
    "number": (_COPY,),
    "misread": (_COPY,),
    "coverage": (_TERSE, "Use only words that you can see."),
    "expression": (_COMPUTE,),
    "recalled": ("Use only what is shown.",),
    "citation": ("Say what the answer rests on.",),
    "padding": ("Cite only what the answer needs.",),
}
_FOR_STEPS = {
    "citation": (_CITE,),
    "entity": (_COPY, _CITE),
    "number": (_COPY, _COMPUTE),
    "label": ("Keep each value with its own label.",),
    "coverage": ("Use the words of the evidence.",),
    "expression": (_COMPUTE,),
    "misread": (_COPY,),
    "recalled": ("Use only what the evidence says.",),
    "no_judgment": ("End with a J step that states the answer.",),
    "padding": ("Write only the steps that the answer needs, and cite only what each uses.",),
}
_FOR_SIGHTINGS = {"misread": (_COPY, "Leave out what you cannot read.")}
_SENTENCES: dict[str, Mapping[str, Sequence[str]]] = {
    **dict.fromkeys(("answer", "decide", "re_answer", "visual_fallback", "reflect"), _FOR_ANSWERS),
    "extract_fields": {"wrong": (_LABEL, _COPY), "label": (_COPY,), "invented": ("Do not guess.",)},
    **dict.fromkeys(("reason", "verify_hypothesis"), _FOR_STEPS),
    **dict.fromkeys(("observe", "read"), _FOR_SIGHTINGS),
}


class RuleProposer:
    """Never proposes the same instruction twice."""

    name = "rules"

    def __init__(self) -> None:
        self.refused = 0
        self._proposed: set[tuple[str, str]] = set()

    def propose(self, stage: str, instruction: str, cases: Sequence[Mapping[str, Any]]) -> str | None:
        sentences = _SENTENCES.get(stage, {})
        if sum(known in instruction for known in set().union(*sentences.values())) >= MOST_SENTENCES:
            return None
        kinds = Counter(kind for case in cases for kind in dict.fromkeys(kinds_in(case["Feedback"])))
        votes: Counter[str] = Counter()
        for kind, count in kinds.items():
            # Nearly every fault comes with a wrong answer, which says least about its cause.
            weight = count if kind == "wrong" else 4 * count
            for rank, sentence in enumerate(sentences.get(kind, ())):
                votes[sentence] += weight * (2 - rank)
        for sentence, _ in votes.most_common():
            proposal = f"{instruction} {sentence}"
            if sentence not in instruction and (stage, proposal) not in self._proposed:
                self._proposed.add((stage, proposal))
                return proposal
        return None
