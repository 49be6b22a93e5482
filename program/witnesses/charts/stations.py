"""Where along a line chart each category stands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.charts.categories import anchorings, hanging, name_places
from ledgermind.program.witnesses.charts.labels import Caption, text_lines
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.charts.tracks import Track

_MIN_PITCH = 7
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")


@dataclass(frozen=True)
class Station:
    name: Caption
    x: float
    doubt: float
    """How far `x` may be out."""
    interpolated: bool = False


def find_names(picture: Picture, foot: float, left: float) -> list[Caption]:
    """The first evenly spaced row of names below the row `foot`."""
    below = [label for label in picture.labels if label.y > foot and label.box.x1 > left]
    hung = hanging(below, max(foot, min((n.box.y0 for n in below if n.slant), default=0)))
    for line in text_lines([word for label in below if not label.slant for word in label.words]):
        if len(hung) > 2 and hung[0].box.y0 < line[0].y:
            return hung
        if len(names := _spaced(line)) > 1:
            places = [name.x for name in names]
            pitch = min(b - a for a, b in pairwise(places))
            wrapped = name_places(picture, places, pitch, min(name.box.y0 for name in names))
            return [whole or name for name, whole in zip(names, wrapped, strict=True)]
    return hung if len(hung) > 2 else []


def _spaced(line: Sequence[Caption]) -> list[Caption]:
    """The line cut at its widest gaps, so that the pieces are evenly spaced or are numbers on a scale."""
    if len(line) > 2 and _scale(line, [word.x for word in line]):
        return list(line)
    size = median(word.size for word in line)
    gaps = [b.box.x0 - a.box.x1 for a, b in pairwise(line)]
    for least in (1.2 * size, *sorted({gap for gap in gaps if 0.4 * size < gap < 1.2 * size}, reverse=True)):
        cuts = [0, *(index + 1 for index, gap in enumerate(gaps) if gap >= least), len(line)]
        names = [Caption.joining(line[a:b]) for a, b in pairwise(cuts)]
        steps = np.diff([name.x for name in names])
        if len(steps) < (1 if least == 1.2 * size else 3) or any(
            n.box.width > 1.05 * steps.min() for n in names
        ):
            continue
        counts = steps / np.median(steps)
        if np.abs(counts - np.round(counts)).max() < 0.12 and counts.min() > 0.5:
            return names
    return []


def _scale(names: Sequence[Caption], xs: Sequence[float]) -> tuple[float, float] | None:
    """Pixels for each unit and the place of zero, if nearly all the names are whole numbers on a scale."""
    known = [(int(n.text), x) for n, x in zip(names, xs, strict=True) if re.fullmatch(r"\d{1,9}", n.text)]
    slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(known) if a[0] != b[0]]
    if len(slopes) < 2:
        return None
    numbers, places = np.array(known).T
    misses = places - median(slopes) * numbers
    fits = np.abs(misses - np.median(misses)) < max(3, 0.6 * names[0].size)
    if fits.sum() < max(3, 0.75 * len(names)) or not np.ptp(numbers[fits]):
        return None
    slope, origin = np.polyfit(numbers[fits], places[fits], 1)
    return float(slope), float(origin)


def place_names(names: Sequence[Caption], tracks: Sequence[Track]) -> list[Station]:
    """Empty, if it is not clear what slanted names point at."""
    if any(name.slant for name in names):
        stations = _slanted(names, tracks)
    else:
        stations = [Station(name, name.x, 1 + 0.05 * name.size) for name in names]
    return _on_dots(_with_years(stations, tracks), tracks)


def _on_dots(stations: Sequence[Station], tracks: Sequence[Track]) -> list[Station]:
    """Names may all stand a little to one side of their markers."""
    dots = np.array([x for track in tracks for x, _ in track.dots])
    if not len(dots) or len(stations) < 2:
        return list(stations)
    offsets = np.array([dots[np.abs(dots - station.x).argmin()] - station.x for station in stations])
    shift = float(np.median(offsets))
    size, pitch = stations[0].name.size, min(b.x - a.x for a, b in pairwise(stations))
    is_on_dot = np.abs(offsets - shift) <= 2 + 0.3 * size
    if abs(shift) > max(0.6 * size, min(1.5 * size, 0.2 * pitch)) or is_on_dot.mean() < 0.6:
        return list(stations)
    shifts = np.where(is_on_dot, offsets, shift).tolist()
    return [replace(station, x=station.x + by) for station, by in zip(stations, shifts, strict=True)]


def _slanted(names: Sequence[Caption], tracks: Sequence[Track]) -> list[Station]:
    """Evenly spaced, and shifted onto the markers or the ends of the lines."""
    ends = [min(t.left + t.thickness / 2 for t in tracks), max(t.right - t.thickness / 2 for t in tracks)]
    dots = [x for track in tracks for x, _ in track.dots]
    if dots:
        ends = [
            min(dots) if min(dots) < ends[0] + 8 else ends[0],
            max(dots) if max(dots) > ends[1] - 8 else ends[1],
        ]
    options = []
    for anchors in anchorings(names):
        steps = np.diff(anchors)
        if np.median(steps) < _MIN_PITCH:
            continue
        counts = np.concatenate([[0], np.cumsum(np.round(steps / np.median(steps)))])
        pitch, first = np.polyfit(counts, anchors, 1)
        xs = first + pitch * counts
        shifts = (ends[0] - xs[0], ends[1] - xs[-1])
        limit = min(0.4 * pitch, 1.5 * names[0].size)
        if np.abs(xs - anchors).max() > limit or min(map(abs, shifts)) > limit:
            continue
        if max(map(abs, shifts)) <= limit:
            xs, doubt = ends[0] + (ends[1] - ends[0]) * counts / counts[-1], 1.5
        else:
            xs, doubt = xs + min(shifts, key=abs), 2.5
        options.append(
            (min(map(abs, shifts)), [Station(n, x, doubt) for n, x in zip(names, xs.tolist(), strict=True)])
        )
    return min(options, key=lambda option: option[0])[1] if options else []


def _with_years(stations: Sequence[Station], tracks: Sequence[Track]) -> list[Station]:
    """Numbers are put where their scale has them, and the years that are not printed are counted off."""
    names = [station.name for station in stations]
    scale = _scale(names, [station.x for station in stations])
    if scale is None:
        return list(stations)
    slope, origin = scale
    placed = []
    for station in stations:
        if not station.name.text.isdecimal():
            placed.append(station)
        elif abs((x := origin + slope * int(station.name.text)) - station.x) < max(
            3, 0.8 * station.name.size
        ):
            placed.append(replace(station, x=x))
    if abs(slope) < _MIN_PITCH or sum(bool(_YEAR.fullmatch(name.text)) for name in names) < 0.75 * len(names):
        return placed
    reach = (min(track.left for track in tracks) - 3, max(track.right for track in tracks) + 3)
    first, last = sorted((x - origin) / slope for x in reach)
    model = placed[0]
    for year in range(int(np.ceil(first)), int(last) + 1):
        x = origin + slope * year
        if all(abs(station.x - x) > abs(slope) / 2 for station in placed):
            box = Box(round(x) - 3, model.name.box.y0, round(x) + 3, model.name.box.y1)
            placed.append(
                Station(Caption(str(year), box, model.name.size), x, model.doubt, interpolated=True)
            )
    return sorted(placed, key=lambda station: station.x)
