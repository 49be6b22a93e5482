"""A run's figures, each with n and a 95% interval, from one pass over its rows."""

from __future__ import annotations

import json
import statistics
from array import array
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import get_args

from ledgermind.metrics.statistics import Estimate, RunningMean
from ledgermind.optimize.runs.records import Figures, ModelShare, ResultRow, RowOutcome, Summary
from ledgermind.program.ledger.trace import Spent

NO_VALUE = "(none)"
OWN_COLUMNS = ("answerable", "support", "reason_code", "outcome")
"""What a run can be broken down by, beside the data's columns."""

_COUNTS = ("questions", *get_args(RowOutcome), "rightly_abstained")
_LEVELS = ("corroborated", "observed", "reasoned", "unsupported")
UNBOUNDED = {"rc", "rd", "model_calls", "tokens", "cost", "seconds"}


def summarise(rows: Iterable[ResultRow], by: Sequence[str] = (), expected: int = 0) -> Summary:
    """Overall, and for each value of the columns in `by`. `expected` is how many questions the run has."""
    overall = _Tally()
    groups: dict[str, defaultdict[str, _Tally]] = {column: defaultdict(_Tally) for column in by}
    versions: set[str] = set()
    spent: defaultdict[str, Spent] = defaultdict(Spent)
    reached: Counter[str] = Counter()
    for row in rows:
        overall.add(row)
        for model, own in row.usage.by_model.items() if row.usage else ():
            spent[model] += own
            reached[model] += 1
        if row.trace and not row.error:
            versions.add(row.version)
        for column, tallies in groups.items():
            tallies[column_value(row, column)].add(row)
    figures = overall.figures()
    return Summary(
        counts=figures.counts,
        metrics=figures.metrics,
        pending=max(expected - figures.counts["questions"], 0),
        by={
            column: {value: tallies[value].figures() for value in sorted(tallies)}
            for column, tallies in groups.items()
        },
        by_model={model: ModelShare(**dict(own), questions=reached[model]) for model, own in spent.items()},
        versions=tuple(sorted(versions)),
        note=note_on(versions),
    )


def note_on(versions: Collection[str]) -> str | None:
    if len(versions) < 2:
        return None
    return (
        f"These results mix {len(versions)} versions of the checker or the default prompts "
        f"({'; '.join(sorted(versions))}). For those of one, start again in a new folder."
    )


def column_value(row: ResultRow, column: str) -> str:
    value = row.columns.get(column, getattr(row, column) if column in OWN_COLUMNS else None)
    if value is None or value == "":
        return NO_VALUE
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


class _Tally:
    def __init__(self) -> None:
        self._counts = Counter(dict.fromkeys(_COUNTS, 0))
        self._means: defaultdict[str, RunningMean] = defaultdict(RunningMean)
        self._graded: set[str] = set()
        """Figures with a value other than 0 and 1, which are means and not shares."""
        self._seconds = array("d")

    def add(self, row: ResultRow) -> None:
        self._counts.update(("questions", row.outcome))
        self._counts["rightly_abstained"] += row.outcome == "abstained" and bool(row.correct)
        if row.error:
            return
        for name, value in figures_of(row):
            self._means[name].add(value)
            if value not in (None, 0, 1):
                self._graded.add(name)
        if row.usage:
            self._seconds.append(row.usage.seconds)

    def figures(self) -> Figures:
        self._means.setdefault("accuracy", RunningMean())
        metrics = {name: self._estimate(name) for name in self._means}
        return Figures(counts=dict(self._counts), metrics=metrics | {"median_seconds": median(self._seconds)})

    def _estimate(self, name: str) -> Estimate:
        running = self._means[name]
        if name in UNBOUNDED:
            return running.mean(lowest=0)
        # Student's interval has no width when all values agree. Wilson's keeps one.
        return running.mean(0, 1) if name in self._graded else running.share()


def figures_of(row: ResultRow) -> Iterator[tuple[str, float | None]]:
    """A name may come several times: a table's column has a value for each row."""
    answered = row.answer is not None
    yield "accuracy", row.correct
    yield "answered", answered
    yield "precision", row.correct if answered else None
    yield from _of_document(row) if row.field_scores else _of_question(row)
    for name in ("model_calls", "tokens", "cost", "seconds"):
        yield name, getattr(row.usage, name, None)


def _of_document(row: ResultRow) -> Iterator[tuple[str, float | None]]:
    verdicts = [score.right for score in row.field_scores if score.right is not None]
    yield from _shares("documents", all(verdicts) if verdicts else None, row.answer is not None)
    for score in row.field_scores:
        if not score.is_table:
            yield from _shares("fields", score.right, score.accepted)
    for score in row.field_scores:
        yield from _shares(f"field/{score.field}", score.right, score.accepted)


def _shares(of: str, right: bool | None, accepted: bool) -> Iterator[tuple[str, float | None]]:
    yield f"{of}/right", right
    yield f"{of}/accepted", accepted
    yield f"{of}/error", not right if accepted and right is not None else None


def _of_question(row: ResultRow) -> Iterator[tuple[str, float | None]]:
    answered = row.answer is not None
    yield "abstained_on_unanswerable", None if row.answerable else row.correct
    yield "abstained_on_answerable", not answered if row.answerable and row.gold else None
    yield from row.scores.items()
    if row.trace:
        for level in _LEVELS:
            yield f"share_{level}", row.support == level
            yield f"precision_{level}", row.correct if row.support == level else None
    yield from row.metrics.items()


def median(values: Sequence[float]) -> Estimate:
    """With the interval between two order statistics, which assumes no distribution. It needs 6 values."""
    from scipy.stats import binom

    ordered, n = sorted(values), len(values)
    # The most values that can be left out at each end while the binomial tail stays within 2.5%.
    rank = int(binom.ppf(0.025, n, 0.5)) if n else 0
    low, high = (ordered[rank - 1], ordered[-rank]) if rank else (None, None)
    return Estimate(value=statistics.median(ordered) if n else None, low=low, high=high, n=n)
