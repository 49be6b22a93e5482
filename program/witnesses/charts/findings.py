"""What each kind of reader hands back, and the titles around it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ledgermind.program.base.geometry import Box
from ledgermind.program.structure.charts import ChartKind, ChartMark, ChartReading
from ledgermind.program.text.figures import quantities, unit_of
from ledgermind.program.witnesses.charts.axes import Axis
from ledgermind.program.witnesses.charts.labels import Caption, blocks
from ledgermind.program.witnesses.charts.picture import Picture


@dataclass(frozen=True)
class ChartFinding:
    kind: ChartKind
    picture: Picture
    """Its labels are those that name no mark."""
    plot: Box
    axis: Axis | None
    names: Sequence[Caption]
    """Of the categories."""
    marks: Sequence[ChartMark]
    complete: bool

    def reading(self, upright: Picture) -> ChartReading:
        picture, marks = self.picture, self.marks
        words = [label for label in picture.labels if not quantities(label.text) and len(label.text) > 1]
        value_title, category_title = self._value_title(words), self._category_title(words)
        title = self._title(upright)
        printed = [mark.printed.text for mark in marks if mark.printed]
        boxes = [self.plot, *([self.axis.box] if self.axis else [])]
        texts = (text for mark in marks for text in (mark.category, mark.printed))
        return ChartReading(
            kind=self.kind,
            box=Box.around([*map(picture.on_page, boxes), *(text.box for text in texts if text)]),
            is_horizontal=picture.is_turned,
            title=upright.cite(title) if title else None,
            value_title=picture.cite(value_title) if value_title else None,
            unit=unit_of(tick.text for tick in (self.axis.ticks if self.axis else ())) or unit_of(printed),
            category_title=picture.cite(category_title) if category_title else None,
            marks=tuple(marks),
            complete=self.complete,
        )

    def _title(self, upright: Picture) -> Caption | None:
        """The largest print above the plot."""
        top = self.picture.on_page(self.plot).y0
        spare = {self.picture.on_page(label.box) for label in self.picture.labels}
        above = [
            label
            for label in upright.labels
            if (box := upright.on_page(label.box)) in spare and box.y1 <= top and not label.slant
            if sum(map(str.isalpha, label.text)) > 3
        ]
        largest = max((label.size for label in above), default=0)
        return next(iter(blocks([label for label in above if label.size > 0.8 * largest])), None)

    def _value_title(self, words: Sequence[Caption]) -> Caption | None:
        """It runs along the axis, on the side away from the plot."""
        if self.axis is None:
            return None
        box, size = self.axis.box, self.axis.size
        is_left = box.x0 < (self.plot.x0 + self.plot.x1) / 2
        along = [
            (gap, label)
            for label in words
            if label.box.height > label.box.width and abs(label.y - (box.y0 + box.y1) / 2) < box.height / 4
            if -size < (gap := box.x0 - label.box.x1 if is_left else label.box.x0 - box.x1) < 5 * size
        ]
        return min(along, key=lambda found: found[0])[1] if along else None

    def _category_title(self, words: Sequence[Caption]) -> Caption | None:
        """It is centred under the names."""
        if not self.names:
            return None
        foot, middle = max(name.box.y1 for name in self.names), (self.plot.x0 + self.plot.x1) / 2
        under = [
            label
            for label in words
            if label.y > foot
            and label.box.y0 - foot < 3.5 * label.size
            and label.box.width > label.box.height
            if abs(label.x - middle) < 0.08 * self.plot.width
        ]
        return min(under, key=lambda label: label.y, default=None)
