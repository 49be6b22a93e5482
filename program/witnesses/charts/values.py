"""Ties printed values to marks, and lets print and measurement check each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.charts import ChartMark, ChartText, Measurement
from ledgermind.program.text.colours import Colour
from ledgermind.program.text.figures import Quantity, quantities
from ledgermind.program.witnesses.charts.labels import Caption
from ledgermind.program.witnesses.charts.picture import Picture

_MAJORITY = 0.65
_MAX_TRIED = 24


@dataclass(frozen=True)
class OpenMark:
    """A mark whose value is not settled yet."""

    category: ChartText | None
    """None if the mark's category or series is in doubt. It still helps to find the scale."""
    series: ChartText | None
    box: Box
    colour: Colour
    extent: float
    """Its length, height or angle, in any unit that grows evenly with its value."""
    error: float
    """Of `extent`."""
    measured: Measurement | None = None
    own: Caption | None = None
    """A number that stands just where its value would. If nothing agrees with the mark, it is in doubt."""
    near: tuple[Caption, ...] = ()
    """Numbers that may be its value, `own` among them."""
    interpolated: bool = False


def settle(drafts: Sequence[OpenMark], picture: Picture, *, from_zero: bool) -> list[ChartMark]:
    """The marks that are in no doubt. Drafts that no axis has measured are scaled to their printed values."""
    if any(draft.measured is None for draft in drafts):
        drafts = scaled_to_print(drafts, from_zero=from_zero)
    if not is_borne_out(drafts):
        return []
    ties = _ties(drafts)
    explained = {label for draft in drafts for label in _agreeing(draft)}
    names = Counter(_names(draft) for draft in drafts)
    marks = []
    for draft, printed in zip(drafts, ties, strict=True):
        disputed = not _agreeing(draft) and draft.own is not None and draft.own not in explained
        is_named = names[_names(draft)] == 1
        if draft.category and draft.measured and is_named and (not disputed or _is_misread(draft)):
            mark = ChartMark(
                category=draft.category,
                series=draft.series,
                box=picture.on_page(draft.box),
                colour=draft.colour,
                printed=picture.cite(printed) if printed else None,
                measured=_tidy(draft.measured),
                interpolated=draft.interpolated,
            )
            marks.append(mark)
    return marks


def is_borne_out(drafts: Sequence[OpenMark]) -> bool:
    """Whether the printed values, if there are any, mostly agree with the measured ones."""
    labelled = [draft for draft in drafts if draft.own]
    agreeing = sum(bool(_agreeing(draft)) for draft in labelled)
    return len(labelled) < 2 or agreeing >= _MAJORITY * len(labelled)


def agrees(label: Caption, measured: Measurement) -> bool:
    return any(
        abs(quantity.value - measured.value) <= measured.margin + quantity.place / 2
        for quantity in quantities(label.text)
    )


def _agreeing(draft: OpenMark) -> list[Caption]:
    return [label for label in draft.near if draft.measured and agrees(label, draft.measured)]


def _names(draft: OpenMark) -> tuple[str | None, ...]:
    return tuple(text.text if text else None for text in (draft.category, draft.series))


def _ties(drafts: Sequence[OpenMark]) -> list[Caption | None]:
    """Each draft's printed value: the one that agrees with it, and could be no other's."""
    options = [_agreeing(draft) for draft in drafts]
    claims = Counter(label for labels in options for label in labels)
    owners = Counter(d.own for d, labels in zip(drafts, options, strict=True) if d.own in labels)
    ties: list[Caption | None] = []
    for draft, labels in zip(drafts, options, strict=True):
        if draft.own in labels and owners[draft.own] == 1:
            ties.append(draft.own)
        else:
            free = [label for label in labels if not owners[label]]
            ties.append(free[0] if len(free) == 1 and claims[free[0]] == 1 else None)
    return ties


def _is_misread(draft: OpenMark) -> bool:
    """Whether its number would agree but for a point or a sign, which OCR easily loses."""
    if draft.own is None or draft.measured is None:
        return False
    digits = "".join(filter(str.isdecimal, draft.own.text))
    value, margin = abs(draft.measured.value), draft.measured.margin
    return any(abs(int(digits or 0) / 10**shift - value) <= margin + 0.5 / 10**shift for shift in (0, 1, 2))


def _tidy(measured: Measurement) -> Measurement:
    """Without digits that mean nothing."""
    digits = 2 - int(np.floor(np.log10(max(measured.margin, 1e-30))))
    return Measurement(value=round(measured.value, digits), margin=round(measured.margin, digits))


def scaled_to_print(drafts: Sequence[OpenMark], *, from_zero: bool) -> list[OpenMark]:
    """The drafts, measured by the scale that most printed values agree on. None of them, if there is none."""
    known = [(draft, found) for draft in drafts if draft.own and (found := quantities(draft.own.text))]
    for through_zero in (True, False) if from_zero else (False,):
        least = max(min(len(drafts), 3) if through_zero else 4, 2, _MAJORITY * len(known))
        for reading in (0, -1):
            fitting = _consensus([(draft, found[reading]) for draft, found in known], through_zero)
            if len(fitting) >= least and (scaled := _scaled(drafts, fitting, through_zero)):
                return scaled
    return []


def _consensus(
    known: Sequence[tuple[OpenMark, Quantity]], through_zero: bool
) -> list[tuple[OpenMark, Quantity]]:
    points = [(draft.extent, quantity.value) for draft, quantity in known[:_MAX_TRIED]]
    pairs = [((0.0, 0.0), point) for point in points] if through_zero else list(combinations(points, 2))
    best: list[tuple[OpenMark, Quantity]] = []
    for (x0, y0), (x1, y1) in pairs:
        if (x1 - x0) * (y1 - y0) > 0:
            slope = (y1 - y0) / (x1 - x0)
            fitting = [
                (draft, quantity)
                for draft, quantity in known
                if abs(y0 + slope * (draft.extent - x0) - quantity.value)
                <= slope * draft.error + min(quantity.place / 2, 3 * slope * draft.error)
            ]
            best = max(best, fitting, key=len)
    return best


def _scaled(
    drafts: Sequence[OpenMark], fitting: Sequence[tuple[OpenMark, Quantity]], through_zero: bool
) -> list[OpenMark]:
    extents = np.array([draft.extent for draft, _ in fitting])
    values = np.array([quantity.value for _, quantity in fitting])
    errors = np.array([draft.error for draft, _ in fitting])
    if len(set(values.tolist())) < (2 if through_zero else 3):
        return []  # Equal numbers fit equal shapes of any kind, such as the cells of a table.
    design = extents[:, None] if through_zero else np.stack([extents, np.ones(len(extents))], axis=1)
    solver = np.linalg.pinv(design)
    slope = float((solver @ values)[0])
    if slope <= 0 or np.ptp(extents) < 2 * errors.max():
        return []
    doubts = slope * errors / 2 + np.array([quantity.place / 2 for _, quantity in fitting])
    scaled = []
    for draft in drafts:
        weights = np.array([draft.extent, 1])[: design.shape[1]] @ solver
        margin = slope * draft.error + float(np.linalg.norm(weights * doubts))
        scaled.append(replace(draft, measured=Measurement(value=float(weights @ values), margin=margin)))
    return scaled
