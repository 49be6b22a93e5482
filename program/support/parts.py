"""An answer with several parts: each is judged as an answer of its own, and the weakest decides."""

from collections.abc import Callable
from dataclasses import replace

from ledgermind.program.grounding.verdicts import SHOWN
from ledgermind.program.ledger.claims import RANK, Audit, PartAudit
from ledgermind.program.support.calculated import states_result
from ledgermind.program.support.case import Case
from ledgermind.program.text.parts import Piece, pieces_of
from ledgermind.program.text.question import understand
from ledgermind.program.text.values import numbers_in


def parts_of(case: Case) -> list[Case]:
    """Empty for an answer in one part. What is printed as one value is one, whatever commas it has."""
    pieces = pieces_of(case.question, case.claim.text)
    if not pieces or case.placement.standing == "labelled":
        return []
    return [_part(case, piece) for piece in pieces]


def by_parts(parts: list[Case], judge: Callable[[Case], Audit]) -> Audit:
    """It has no `value` and no `candidates`, so that no repair can put one value in place of them all."""
    judged = [PartAudit(question=p.question.text, answer=p.claim.text, audit=judge(p)) for p in parts]
    audits = [part.audit for part in judged]
    weakest = min(judged, key=lambda part: (RANK[part.audit.support], part.audit.confidence))
    return weakest.audit.model_copy(
        update={
            "reason": f"The weakest of its {len(parts)} parts is “{weakest.answer}”. {weakest.audit.reason}",
            "evidence": tuple(dict.fromkeys(match for audit in audits for match in audit.evidence)),
            "failures": tuple(dict.fromkeys(f for audit in (weakest.audit, *audits) for f in audit.failures)),
            "candidates": (),
            "value": None,
            "parts": tuple(judged),
        }
    )


def _part(case: Case, piece: Piece) -> Case:
    """The expression goes with the part that states its result, or that has a figure which the page lacks."""

    def asking(text: str, expression: str) -> Case:
        question = understand(text, settings=case.settings)
        changes = {"text": piece.answer, "question": question, "expression": expression}
        return replace(case, claim=case.claim.model_copy(update=changes))

    plain = asking(piece.question, "")
    if not case.claim.expression or not numbers_in(piece.answer):
        return plain
    # "And by how much?" names no operand. The whole question does.
    is_elliptic = not plain.question.wanted.terms
    computed = asking(case.question.text if is_elliptic else piece.question, case.claim.expression)
    return computed if states_result(computed) or plain.placement.standing not in SHOWN else plain
