"""One score for DSPy's optimizers: success minus the cost of repair, with UCR kept under a limit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import TYPE_CHECKING, Any, Literal, get_args

from pydantic import BaseModel

from ledgermind.metrics.extraction import score_fields
from ledgermind.metrics.feedback import Fault, extraction_faults, find_faults, quoted, write_feedback
from ledgermind.metrics.gaming import strict_ucr
from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.metrics.scoring import is_correct
from ledgermind.program.base.errors import InputError
from ledgermind.program.extraction.json_schema import LIST_ITEM
from ledgermind.program.extraction.results import Extraction
from ledgermind.program.ledger.events import Concluded, ModelCalled, Repaired
from ledgermind.program.ledger.trace import Trace

if TYPE_CHECKING:
    import dspy

Cost = Literal["calls", "tokens", "dollars"]

# A penalty reaches half its weight at this many repair calls or padded claims, and never the whole.
_HALF_PENALTY_AT = 3
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Assessment:
    """The objective's view of one trajectory. Small, so that thousands can be kept."""

    score: float
    success: float
    """The score of the answer alone, whatever it rests on."""
    objectives: dict[str, float]
    """For GEPA's frontier. Higher is better."""
    summary: str
    faults: tuple[Fault, ...] = ()
    stages: frozenset[str] = frozenset()
    """Those that ran."""
    confirmed: float = 0.0
    """The share of its values that are corroborated or, of an extraction, accepted."""
    confirmed_wrong: float = 0.0
    """The share that are so, and wrong."""
    cost: float | None = None
    """In the objective's unit."""

    @classmethod
    def of_failure(cls, summary: str) -> Assessment:
        return cls(0.0, 0.0, {"correct": 0.0, "grounded": 0.0, "economy": 0.0}, summary)

    @property
    def exemplary(self) -> bool:
        """Right, and with no fault on the way. A demo would teach a repaired slip as well."""
        return self.success == 1 and not self.faults

    def feedback(self, stage: str | None = None) -> str:
        return write_feedback(self.summary, self.faults, stage if stage in self.stages else None)

    def for_dspy(self, trace: object, stage: str | None) -> dspy.Prediction | bool:
        import dspy

        # Only bootstrapping passes a trace and no predictor. It takes any Prediction for a pass.
        if trace is not None and stage is None:
            return self.exemplary
        return dspy.Prediction(
            score=self.score, feedback=self.feedback(stage), objective_scores=dict(self.objectives)
        )


@dataclass(frozen=True, kw_only=True)
class Objective:
    """A metric for `dspy.Evaluate` and every DSPy optimizer, with feedback for each predictor.

    From best to worst: right and grounded, or rightly abstaining (1, less penalties); right but
    ungrounded; abstaining needlessly; wrong (0). Weights that would upset this order are refused.

    An `Extraction` scores the mean over the values that the example's `fields` has gold for: right and
    accepted (1); right but sent to review (`ungrounded`); wrong but sent to review (`abstained`); wrong
    and accepted (0).

    Args:
        ucr_limit: The share of ungrounded claims above which a right answer counts as ungrounded.
        ungrounded: The score of such an answer, before `ucr_weight` times that share is taken off.
        abstained: The score of abstaining where there was an answer.
        repair_weight: The most that repairs can cost.
        padding_weight: The most that needless citations and copied steps can cost.
        price: What one unit of cost takes off the score, whatever the outcome. At 0.02 a call, a further
            call must turn one wrong answer in 50 into a right one.
        cost: That unit.
        result: If LedgerMind is inside your module: the field of your prediction that holds its result,
            or a function that finds it.
        gold: The field of your example that holds the right answer, or a function that finds it.
    """

    ucr_limit: float = 0.1
    ungrounded: float = 0.7
    ucr_weight: float = 0.2
    abstained: float = 0.2
    repair_weight: float = 0.1
    padding_weight: float = 0.1
    price: float = 0.0
    cost: Cost = "calls"
    result: str | Callable[[Any], Any] | None = None
    gold: str | Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        for name in ("ucr_limit", "ungrounded", "ucr_weight", "abstained", "repair_weight", "padding_weight"):
            if not 0 <= getattr(self, name) <= 1:
                raise InputError(f"{name} is {getattr(self, name)}. Give a number from 0 to 1.")
        if not 0 <= self.price < math.inf:
            raise InputError(f"price is {self.price}. Give a number from 0 up, such as 0.02 for a call.")
        if self.cost not in get_args(Cost):
            raise InputError(f"There is no cost {self.cost!r}. Use one of: {', '.join(get_args(Cost))}.")
        gaps = (1 - self.ungrounded, self.ungrounded - self.ucr_weight - self.abstained, self.abstained)
        if min(gaps) <= 0 or min(gaps) + _ROUNDING < self.repair_weight + self.padding_weight:
            raise InputError(
                "With these weights a worse outcome could outscore a better one. Keep 1, ungrounded (with "
                "and without ucr_weight), abstained and 0 apart by repair_weight + padding_weight."
            )

    def __call__(
        self,
        gold: dspy.Example,
        pred: dspy.Prediction | Extraction | None,
        trace: object = None,
        pred_name: str | None = None,
        pred_trace: object = None,
    ) -> dspy.Prediction | bool:
        """A score with feedback or, while bootstrapping, whether the trajectory may become a demo."""
        # Inside a user's module our predictors have a prefix. A bare name is then one of the user's own.
        prefix, _, stage = (pred_name or "").rpartition(".")
        is_ours = prefix or self.result is None
        return self.assess(gold, pred).for_dspy(trace, pred_name and (stage if is_ours else ""))

    def assess(self, gold: dspy.Example, pred: dspy.Prediction | Extraction | None) -> Assessment:
        if pred is None:  # How SIMBA reports a crash, which it has logged.
            return Assessment.of_failure("The program raised an error.")
        found = _pick(pred, self.result) if self.result else pred
        if isinstance(found, Extraction):
            return self._priced(self._assess_extraction(gold, found), found.trace)
        trace = _trace_of(found)
        return self._priced(self._assess_answer(gold, trace), trace)

    def _priced(self, assessment: Assessment, trace: Trace) -> Assessment:
        usage = trace.usage
        cost = {"calls": usage.model_calls, "tokens": usage.tokens, "dollars": usage.cost}[self.cost]
        if cost is None and self.price and usage.model_calls:
            raise InputError(
                "A model's price in dollars is unknown. Give it with --set input_price=N and --set "
                "output_price=N, or count the cost in calls or tokens."
            )
        return replace(assessment, score=assessment.score - self.price * (cost or 0), cost=cost)

    def _assess_answer(self, gold: dspy.Example, trace: Trace) -> Assessment:
        example = self._labelled(gold, trace)
        answer = trace.outcome.answer if trace.outcome else None
        right = bool(is_correct(example, answer))
        wanted = None if is_unanswerable(example) else accepted_answers(example)[0]
        faults = find_faults(trace, lambda text: bool(is_correct(example, text)), wanted)
        ucr = strict_ucr(trace)
        repairs = _saturating(sum(repair.cost for repair in trace.of(Repaired)))
        padding = _saturating(sum(fault.kind == "padding" for fault in faults))

        success = 1.0 if right else self.abstained if answer is None else 0.0
        holds = trace.outcome is not None and trace.outcome.support in ("corroborated", "observed")
        confirmed = trace.outcome is not None and trace.outcome.support == "corroborated"
        grounded = answer is None or (holds and ucr <= self.ucr_limit)
        level = self.ungrounded - self.ucr_weight * ucr if right and not grounded else success
        return Assessment(
            score=max(0.0, level - self.repair_weight * repairs - self.padding_weight * padding),
            success=success,
            # Abstaining is grounded and cheap, so these count only where the outcome is right.
            objectives={
                "correct": float(right),
                "grounded": right * (1 - ucr),
                "economy": right * (1 - repairs),
            },
            summary=_summary(example, trace, answer, right=right),
            faults=tuple(faults),
            stages=frozenset(call.stage for call in trace.of(ModelCalled)),
            confirmed=float(confirmed),
            confirmed_wrong=float(confirmed and not right),
        )

    def _assess_extraction(self, gold: dspy.Example, extraction: Extraction) -> Assessment:
        wanted = _pick(gold, self.gold) if self.gold else gold.get("fields", gold.toDict())
        every = score_fields(extraction.to_dict()["fields"], _by_field_name(wanted))
        # A table speaks through its cells, if it has any.
        scores = [
            score
            for score in every
            if score.right is not None
            and not (score.is_table and (extraction[score.field].rows or not score.right))
        ]
        if not scores:
            raise InputError(
                f"The example has no gold value for any of: {', '.join(extraction)}. Give it `fields`, "
                "or say where they are: Objective(gold='FIELD')."
            )
        trace = extraction.trace
        stages = frozenset(call.stage for call in trace.of(ModelCalled))
        stage = "extract_fields" if "extract_fields" in stages else "answer"
        repairs = _saturating(sum(repair.cost for repair in trace.of(Repaired)))
        held = {True: self.ungrounded, False: self.abstained}
        right = fmean(bool(score.right) for score in scores)
        level = fmean(bool(s.right) if s.accepted else held[bool(s.right)] for s in scores)
        return Assessment(
            score=max(0.0, level - self.repair_weight * repairs),
            success=fmean(1.0 if s.right else 0.0 if s.accepted else self.abstained for s in scores),
            objectives={
                "correct": right,
                "grounded": fmean(bool(score.right) and score.accepted for score in scores),
                "economy": right * (1 - repairs),
            },
            summary=f"Of {len(scores)} values, {round(right * len(scores))} are right.",
            faults=tuple(extraction_faults(scores, stage, trace)),
            stages=stages,
            confirmed=fmean(score.accepted for score in scores),
            confirmed_wrong=fmean(score.accepted and not score.right for score in scores),
        )

    def _labelled(self, gold: dspy.Example, trace: Trace) -> dspy.Example:
        """The gold answer, with the question and options as LedgerMind was asked them."""
        import dspy

        fields = dict(gold.items())
        if self.gold:
            fields |= {"answer": _pick(gold, self.gold), "answers": None}
        question = trace.started.question
        example = dspy.Example(fields | {"question": question.text, "options": list(question.options)})
        if not accepted_answers(example) and not is_unanswerable(example):
            raise InputError(
                f"The question {quoted(question.text)} has no gold answer. Give the example an `answer`, "
                "or say where it is: Objective(gold='FIELD')."
            )
        return example


def _trace_of(result: object) -> Trace:
    trace = getattr(result, "trace", None)
    # An extraction's trace alone does not say what its values came to.
    if not isinstance(trace, Trace) or (trace.outcome is None and trace.of(Concluded)):
        raise InputError(
            "The prediction holds no LedgerMind result or extraction. Return it from your module, and say "
            "where it is: Objective(result='FIELD')."
        )
    return trace


def _by_field_name(gold: object, prefix: str = "") -> dict[str, Any]:
    """Nested objects as extraction names them: `buyer.city`."""
    values = gold.model_dump() if isinstance(gold, BaseModel) else gold if isinstance(gold, Mapping) else {}
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping | BaseModel):
            flat |= _by_field_name(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = list(map(_row, value)) if isinstance(value, list) else value
    return flat


def _row(item: object) -> dict[str, Any]:
    return _by_field_name(item) if isinstance(item, Mapping | BaseModel) else {LIST_ITEM: item}


def _pick(record: Any, place: str | Callable[[Any], Any]) -> Any:
    return record.get(place) if isinstance(place, str) else place(record)


def _saturating(count: int) -> float:
    return count / (count + _HALF_PENALTY_AT)


def _summary(example: dspy.Example, trace: Trace, answer: str | None, *, right: bool) -> str:
    did = "abstained" if answer is None else f"answered {quoted(answer)}"
    if right:
        verdict = "which is right."
    elif is_unanswerable(example):
        verdict = "but should have abstained."
    else:
        verdict = f"but the right answer is {quoted(accepted_answers(example)[0])}."
    cost = sum(repair.cost for repair in trace.of(Repaired))
    return f"The program {did}, {verdict}" + (f" Repairs took {cost} more calls." if cost else "")
