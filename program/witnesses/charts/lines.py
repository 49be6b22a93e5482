"""Reads a line chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np

from ledgermind.program.base.geometry import Box
from ledgermind.program.text.figures import quantities
from ledgermind.program.witnesses.charts.axes import Axis, find_axes, sole_axis, ticks_of
from ledgermind.program.witnesses.charts.colours import (
    apart,
    common_colours,
    hue_angle,
    median_colour,
    which_colour,
)
from ledgermind.program.witnesses.charts.findings import ChartFinding
from ledgermind.program.witnesses.charts.labels import Caption, wraps
from ledgermind.program.witnesses.charts.legends import Key
from ledgermind.program.witnesses.charts.picture import Picture
from ledgermind.program.witnesses.charts.stations import Station, find_names, place_names
from ledgermind.program.witnesses.charts.tracks import Track, find_tracks, is_line
from ledgermind.program.witnesses.charts.values import OpenMark, settle
from ledgermind.program.witnesses.pixels import Pixels

_MAX_ERROR = 0.035
"""Of the plot's height. A point that is less sure is left out."""
_STUB = 14
_Point = tuple[Station, float, float]
"""With its row and the error of that."""


def read_lines(picture: Picture, legend: Sequence[Key]) -> ChartFinding | None:
    axes = find_axes(picture)
    axis = sole_axis(axes, picture) if axes else None
    if axes and axis is None:
        return None
    picture = picture.without(ticks_of(axes))
    names = find_names(picture, *((axis.ticks[-1].y + 2, axis.box.x0) if axis else (_foot(picture), 0)))
    if len(names) < 2:
        return None
    picture = picture.without(names)
    plot = _plot(picture, axis, names)
    found = (
        find_tracks(picture, plot, _furniture(picture, plot, axis, legend, names[-1].x)) if plot.area else []
    )
    tracks = [track for track in found if is_line(track)]
    stations = place_names(names, tracks) if tracks else []
    if len(stations) < 2:
        return None
    series = _series(picture, plot, tracks, legend)
    picture = picture.without(name for name in series if name)
    is_lone = len(found) == 1 and len(legend) < 2
    drafts: list[OpenMark] = []
    complete = len(tracks) == len(found) >= len(legend)
    for track, name in zip(tracks, series, strict=True):
        points, is_whole = _points(track, stations, plot)
        complete &= is_whole
        drafts += [_draft(picture, axis, track, point, name, is_lone or name is not None) for point in points]
    drafts = _with_numbers(sorted(drafts, key=lambda draft: draft.box.x0), picture)
    marks = settle(drafts, picture, from_zero=False)
    if len(marks) < 2:
        return None
    complete &= len(marks) == len(drafts) and not _has_more_series(picture, plot, tracks)
    return ChartFinding("line", picture, plot, axis, names, marks, complete)


def _foot(picture: Picture) -> float:
    """With no axis to go by, the plot ends with the lowest long stroke of colour."""
    ink = (np.ptp(picture.pixels, axis=2) > 40) & ~picture.print_mask
    stats = cv2.connectedComponentsWithStats(ink.astype(np.uint8))[2][1:]
    return float(
        max((y + h for _, y, w, h, _ in stats.tolist() if w > 0.2 * picture.width), default=picture.height)
    )


def _plot(picture: Picture, axis: Axis | None, names: Sequence[Caption]) -> Box:
    bottom = min(name.box.y0 for name in names) - 1
    if axis is None:
        return Box(0, 0, picture.width, bottom)
    is_left = axis.box.x0 < picture.width / 2
    left = min(axis.box.x1, round(names[0].x) - 5) if is_left else 0
    top = round(axis.ticks[0].y - 1.3 * axis.step)
    return Box(max(0, left), max(0, top), picture.width if is_left else axis.box.x0, bottom)


def _furniture(picture: Picture, plot: Box, axis: Axis | None, legend: Sequence[Key], last: float) -> Pixels:
    """What is no data: print, swatches, badges, the frame, and the grid. The names end at `last`."""
    hidden = picture.print_mask.copy()
    for x0, y0, x1, y1 in (key.swatch.box.padded(3, 3) for key in legend):
        hidden[max(0, y0) : y1, max(0, x0) : x1] = True
    ink = picture.strength > 25
    is_grey = ink & (np.ptp(picture.pixels, axis=2) < 28)
    rows = is_grey[:, plot.x0 : plot.x1].mean(axis=1) > 0.4
    columns = is_grey[plot.y0 : plot.y1].mean(axis=0) > 0.35
    near_rule = cv2.dilate((rows[:, None] | columns[None]).astype(np.uint8), np.ones((3, 3), np.uint8))
    hidden |= is_grey & (near_rule > 0)
    for row in np.flatnonzero(ink.mean(axis=1) > 0.88):
        hidden[row] |= apart(picture.pixels[row], median_colour(picture.pixels[row])) < 40
    # What is left of tick marks and icons is small. What is left of a line, between its neighbours, is long.
    left_over = cv2.dilate((ink & ~hidden).astype(np.uint8), np.ones((9, 9), np.uint8))
    _, owner, stats, _ = cv2.connectedComponentsWithStats(left_over)
    is_small = stats[:, 2] < 0.11 * plot.width
    if not is_small[1:].all():
        long = stats[1:][~is_small[1:]]
        end = max(last, (long[:, 0] + long[:, 2]).max() + 0.03 * plot.width)
        beyond = (stats[:, 0] > end) & (stats[:, 4] > 500)
        above = stats[:, 1] + stats[:, 3] < min(long[:, 1].min(), axis.ticks[0].y if axis else plot.y1)
        hidden |= (is_small & (beyond | above))[owner]
    return hidden


def _points(track: Track, stations: Sequence[Station], plot: Box) -> tuple[list[_Point], bool]:
    """The points of a line, and whether they are all that there is to it."""
    pitch = min(b.x - a.x for a, b in pairwise(stations))
    passed = [station for station in stations if track.reaches(station.x, pitch)]
    points = [
        (station, *found)
        for station in passed
        if (found := track.height_at(station.x, station.doubt, pitch))
        and found[1] <= _MAX_ERROR * plot.height
    ]
    joined = np.zeros(track.mask.shape, np.uint8)
    corners = np.array([(round(station.x), round(y)) for station, y, _ in points], np.int32)
    if len(points) > 1:
        cv2.polylines(joined, [corners], False, 1, round(track.thickness) + 12)
        # Up to a hair beyond its ends, what has its colour may be its name.
        joined[:, max(0, corners[0, 0] - _STUB) : corners[0, 0]] = 1
        joined[:, corners[-1, 0] : corners[-1, 0] + _STUB] = 1
    explained = joined[track.mask].mean()
    if explained < 0.7:
        # The line has more points than the years, so it may have none for a year.
        points = [point for point in points if not point[0].interpolated]
    has_more_dots = sum(all(abs(x - station.x) > 6 for station in stations) for x, _ in track.dots) > 1
    return points, bool(explained > 0.985) and len(points) == len(passed) and not has_more_dots


def _draft(
    picture: Picture, axis: Axis | None, track: Track, point: _Point, series: Caption | None, is_named: bool
) -> OpenMark:
    station, y, error = point
    return OpenMark(
        category=picture.cite(station.name) if is_named else None,
        series=picture.cite(series) if series else None,
        box=Box(round(station.x) - 5, round(y) - 5, round(station.x) + 5, round(y) + 5),
        colour=track.colour,
        extent=-y,
        error=error + 0.5,
        measured=axis.measure(y, error + 0.5) if axis else None,
        interpolated=station.interpolated,
    )


def _with_numbers(drafts: Sequence[OpenMark], picture: Picture) -> list[OpenMark]:
    """A number is a point's own if no other point is nearly as close to it."""
    near: list[list[Caption]] = [[] for _ in drafts]
    own: dict[int, Caption] = {}
    middles = [(draft.box.x0 + 5, draft.box.y0 + 5) for draft in drafts]
    for label in (label for label in picture.labels if quantities(label.text)):
        ranked = sorted(
            (gap + abs(label.x - x), index)
            for index, (x, y) in enumerate(middles)
            if (gap := label.distance(x, y)) < 2.6 * label.size
        )
        for cost, index in ranked:
            if cost < ranked[0][0] + 2 * label.size:
                near[index].append(label)
        if ranked and (len(ranked) == 1 or ranked[1][0] > ranked[0][0] + 1.5 * label.size):
            own.setdefault(ranked[0][1], label)
    return [replace(draft, own=own.get(i), near=tuple(near[i])) for i, draft in enumerate(drafts)]


def _series(
    picture: Picture, plot: Box, tracks: Sequence[Track], legend: Sequence[Key]
) -> list[Caption | None]:
    """The name of each line: by the legend, by print in its colour, or by what stands at its end."""
    keyed = [_key_of(track, legend, picture) for track in tracks]
    if len(legend) > 1 or all(keyed):
        names = keyed
    else:
        words = _worded(picture, plot)
        owners = [_line_named(label, tracks, picture) for label in words]
        claims = [[n for n, owner in zip(words, owners, strict=True) if owner is track] for track in tracks]
        names = [key or _one_name(labels) for key, labels in zip(keyed, claims, strict=True)]
    return [name if names.count(name) == 1 else None for name in names]


def _key_of(track: Track, legend: Sequence[Key], picture: Picture) -> Caption | None:
    colours = [key.swatch.colour for key in legend]
    index = which_colour(track.colour, colours)
    if index is None:
        alike = [i for i, c in enumerate(colours) if hue_angle(track.colour, c, picture.grounds[0]) < 8]
        index = alike[0] if len(alike) == 1 and apart(track.colour, colours[alike[0]]) < 90 else None
    return None if index is None else legend[index].name


def _worded(picture: Picture, plot: Box) -> list[Caption]:
    return [
        label
        for label in picture.labels
        if plot.y0 < label.y < plot.y1 + label.size and label.x > plot.x0 and not label.slant
        if sum(map(str.isalpha, label.text)) > 1 and not quantities(label.text) and len(label.words) < 8
    ]


def _one_name(labels: list[Caption]) -> Caption | None:
    labels.sort(key=lambda label: label.y)
    return (
        Caption.joining(labels)
        if 0 < len(labels) < 3 and all(wraps(a, b) for a, b in pairwise(labels))
        else None
    )


def _line_named(label: Caption, tracks: Sequence[Track], picture: Picture) -> Track | None:
    crop = picture.crop(label.box.padded(2, 2))
    ground = common_colours(crop, 1)[0]
    ink = crop.mean(axis=(0, 1))  # The coloured fringes of grey print cancel out.
    hues = sorted((float(hue_angle(ink, track.colour, ground)), index) for index, track in enumerate(tracks))
    tint = hue_angle(ink, (0, 0, 0) if sum(ground) > 380 else (255, 255, 255), ground)
    if tint > 5 and hues[0][0] < 8 and all(hue > 2 * hues[0][0] + 1 for hue, _ in hues[1:]):
        return tracks[hues[0][1]]
    if tint > 12:
        return None
    gaps = sorted((label.distance(*track.path[-1]), index) for index, track in enumerate(tracks))
    if gaps[0][0] < 3.5 * label.size and all(gap > 1.5 * gaps[0][0] + label.size for gap, _ in gaps[1:]):
        return tracks[gaps[0][1]]
    return None


def _has_more_series(picture: Picture, plot: Box, tracks: Sequence[Track]) -> bool:
    """Whether a name is left over at the lines' ends. Its line may be hidden, or a single point."""
    end = max(track.right for track in tracks)
    return any(abs(label.box.x0 - end) < 3 * label.size for label in _worded(picture, plot))
