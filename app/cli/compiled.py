"""A compile's report, for the terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ledgermind.cli.tables import table

if TYPE_CHECKING:
    from ledgermind.metrics.statistics import Estimate
    from ledgermind.optimize.compiling import Compilation
    from ledgermind.optimize.compiling.report_records import CompilationReport, Metrics
    from ledgermind.program.base.layouts import Layout

_SHOWN = (
    "objective",
    "accuracy",
    "answered",
    "precision",
    "confirmed",
    "confirmed_wrong",
    "ucr",
    "model_calls",
)
_OF_A_GAIN = ("objective", "accuracy", "confirmed")
_LABELS_SHOWN = 3


def describe(compiled: Compilation, cost: str, out: Path) -> list[str]:
    report = compiled.report
    start, best = (c.validation["objective"].value for c in (report.candidates[0], report.best))
    tried = f"Candidates validated: {len(report.candidates) - 1}."
    if report.improved:
        verdict = f"{tried} The best scores {best:.3f} there, against {start:.3f} at the start."
    else:
        verdict = f"{tried} None beat the starting program ({start:.3f}), so it is kept."
    return [
        verdict,
        "",
        *_table(report),
        "",
        *_gains(report, cost),
        *_accuracy_against_cost(report, cost),
        *(line for layout in compiled.program.settings.layouts for line in _learned(layout)),
        *_changes(report),
        *_not_tuned(report),
        *report.notes,
        f"Made {report.calls} of at most {report.max_calls} model calls. Wrote {out}.",
    ]


def _table(report: CompilationReport) -> list[str]:
    columns = {"before": report.before}
    if report.improved:
        columns |= {"after": report.after, "change": report.change}
    rows = [[f"Test, n={report.before['objective'].n}", *(f"{title} (95%)" for title in columns)]]
    for name in _SHOWN:
        rows.append([name, *(_figure(found[name], title == "change") for title, found in columns.items())])
    lines = [table(rows)]
    low = report.change["objective"].low
    if report.improved and (low is None or low <= 0):
        lines.append("The test part does not show a gain beyond chance.")
    return lines


def _gains(report: CompilationReport, cost: str) -> list[str]:
    rows = [
        [
            gain.part,
            *(_figure(gain.change[name], signed=True) for name in _OF_A_GAIN),
            _cost(gain.change, "+"),
        ]
        for gain in report.gains
    ]
    return [table([["What each part added", *_OF_A_GAIN, cost], *rows]), ""] if rows else []


def _accuracy_against_cost(report: CompilationReport, cost: str) -> list[str]:
    """Of the start, the choice and each effort that was tried, cheapest first."""
    shown = {
        f"{own.change or own.origin}{' (chosen)' * (own is report.best)}": own.validation
        for own in report.candidates
        if own.origin in ("start", "effort") or own is report.best
    }
    rows = [
        [name, _cost(found), _figure(found["accuracy"], signed=False), f"{found['objective'].value:.3f}"]
        for name, found in sorted(shown.items(), key=lambda pair: pair[1]["cost"].value or 0)
    ]
    head = [f"Validation, n={report.sizes['validation']}", f"{cost} each", "accuracy (95%)", "objective"]
    return [table([head, *rows]), ""] if len(rows) > 1 else []


def _cost(found: Metrics, sign: str = "") -> str:
    return "-" if found["cost"].value is None else f"{found['cost'].value:{sign}.4g}"


def _learned(layout: Layout) -> Iterator[str]:
    yield f"On pages with {', '.join(layout.has[:_LABELS_SHOWN])}, ...:" if layout.has else "On any page:"
    for name, labels in layout.labels.items():
        either = (" and ".join(f"“{text}”" for text in label.under) for label in labels)
        yield f"  {name} stands under {', or '.join(either)}"
    for name, meanings in layout.means.items():
        yield f"  {name} means the {' and the '.join(meanings)}"
    if layout.date_order:
        yield f"  dates are written {layout.date_order}"


def _figure(estimate: Estimate, signed: bool) -> str:
    form = "+.3f" if signed else ".3f"
    if estimate.value is None:
        return "-"
    if estimate.low is None:
        return f"{estimate.value:{form}}"
    return f"{estimate.value:{form}} ({estimate.low:{form}}, {estimate.high:{form}})"


def _changes(report: CompilationReport) -> list[str]:
    start, best = report.candidates[0], report.best
    return [
        *(f"{diff}\n" for diff in report.diffs.values()),
        *(f"Demos for {stage}: {count}" for stage, count in best.demos.items()),
        *(
            f"Set {name} to {value}"
            for name, value in best.settings.items()
            if start.settings.get(name) != value and name != "layouts"
        ),
    ]


def _not_tuned(report: CompilationReport) -> list[str]:
    stages = defaultdict(list)
    for stage, why in report.not_tuned.items():
        stages[why].append(stage)
    return [f"Not tuned, as {why}: {', '.join(names)}." for why, names in stages.items()]
