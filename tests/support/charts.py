"""Random charts whose values are known, and an OCR engine that knows their print."""

import random
from dataclasses import dataclass, field

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from ledgermind.program.documents.loading import load_pages
from ledgermind.program.structure.readings import Line

KINDS = ("bar", "grouped", "stacked", "horizontal", "log", "line", "lines", "pie")
_NAMES = ("Oslo", "Lima", "Cairo", "Quito", "Delhi", "Rome", "Accra", "Hanoi")
_SERIES = ("Wheat", "Rice", "Barley")
_STYLES = ("default", "ggplot", "bmh", "seaborn-v0_8-whitegrid", "tableau-colorblind10", "dark_background")


@dataclass
class Drawn:
    image: Image.Image
    lines: list[Line]
    values: dict[tuple[str, str | None], float] = field(default_factory=dict)
    """By category and series."""


def render(figure: Figure) -> Drawn:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    shown = []
    for text in figure.findobj(Text):  # Ticks beyond the limits exist too, and are not drawn.
        text.draw = lambda renderer, text=text: shown.append(text)
    canvas.draw()
    lines = [_line(text, image.height) for text in shown if text.get_visible() and text.get_text()]
    return Drawn(image, lines)


def _line(text: Text, height: int) -> Line:
    box = text.get_window_extent().padded(2)
    x0, y0, x1, y1 = box.x0, height - box.y1, box.x1, height - box.y0
    printed = text.get_text().replace(r"$\mathdefault{10^{", "10").replace("}}$", "")
    if text.get_rotation() == 90:
        return Line(text=printed, corners=((x0, y1), (x0, y0), (x1, y0), (x1, y1)), confidence=0.99)
    return Line.level(printed, (x0, y0, x1, y1), 0.99)


def random_chart(kind: str, seed: int, *, printed: bool | None = None) -> Drawn:
    rng = random.Random(f"{kind} {seed}")
    printed = rng.random() < 0.4 if printed is None else printed
    count = rng.randint(3, 7)
    names = rng.sample(_NAMES, count) if rng.random() < 0.6 else [str(2011 + n) for n in range(count)]
    series = _SERIES[: rng.randint(2, 3)] if kind in ("grouped", "stacked", "lines") else (None,)
    top = rng.choice([4, 10, 35, 100, 800, 6000])
    low = -0.6 * top if kind in ("bar", "horizontal", "line") and rng.random() < 0.25 else 0.12 * top
    table = np.array([[rng.uniform(low, top) for _ in names] for _ in series])
    if kind == "log":
        table = 10 ** (1 + 4 * table / top)
    elif kind == "pie":
        table, names = 100 * table / table.sum(), rng.sample(_NAMES, count)
    table = table.round(1 if top <= 100 or kind == "pie" else 0)
    with matplotlib.style.context(rng.choice(_STYLES), after_reset=True):
        figure = Figure((rng.uniform(6, 8), rng.uniform(4, 5.5)), dpi=rng.choice([80, 100]), layout="tight")
        axes = figure.add_subplot(title="Harvest by place")
        _plot(axes, kind, names, series, table, printed, rng)
        if len(series) > 1:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        drawn = render(figure)
    drawn.values = {(n, s): float(table[i, j]) for i, s in enumerate(series) for j, n in enumerate(names)}
    return drawn


def _plot(axes, kind, names, series, table, printed, rng):
    if kind == "pie":
        wedges = {"width": rng.choice([None, 0.6])}
        axes.pie(table[0], labels=names, autopct="%.1f%%", startangle=rng.uniform(0, 360), wedgeprops=wedges)
        return
    places, marker = np.arange(len(names)), rng.choice(["o", "s", None])
    for index, (name, values) in enumerate(zip(series, table, strict=True)):
        if kind in ("line", "lines"):
            axes.plot(places, values, marker=marker, label=name)
            for point in zip(places, values, strict=True) if printed and kind == "line" else ():
                axes.annotate(f"{point[1]:g}", point, (0, 7), textcoords="offset points", ha="center")
            continue
        if kind == "horizontal":
            bars = axes.barh(places, values)
        elif kind == "grouped":
            width = 0.8 / len(series)
            bars = axes.bar(places - 0.4 + width * (index + 0.5), values, width, label=name)
        else:
            bars = axes.bar(places, values, bottom=table[:index].sum(axis=0), label=name, log=kind == "log")
        if printed:
            axes.bar_label(bars, label_type="center" if kind == "stacked" else "edge", padding=2, fontsize=8)
    (axes.set_yticks if kind == "horizontal" else axes.set_xticks)(places, names)
    (axes.set_xlabel if kind == "horizontal" else axes.set_ylabel)("Tonnes")


@dataclass(frozen=True)
class KnowingOcr:
    """Gives the print of a drawn chart without the cost of reading it."""

    drawn: Drawn
    name: str = "the drawn print"

    def read(self, image):
        shown = load_pages(self.drawn.image)[0].content_box  # An engine is not given the blank margins.
        return [
            line.model_copy(update={"corners": tuple((x - shown.x0, y - shown.y0) for x, y in line.corners)})
            for line in self.drawn.lines
        ]


YEARS = ["2020", "2021", "2022", "2023"]
WHEAT, RICE = [12, 31, 22, 17], [25, 14, 36, 17]


def harvest(*, printed, title="Harvest by year", names=YEARS, series=("Wheat", "Rice"), red="tab:red"):
    figure = Figure((7, 4.5), dpi=100, layout="tight")
    axes = figure.add_subplot(title=title, ylabel="Million tonnes", xticks=range(4), xticklabels=names)
    for shift, name, values, colour in ((-0.2, series[0], WHEAT, "tab:blue"), (0.2, series[1], RICE, red)):
        bars = axes.bar(np.arange(4) + shift, values, 0.4, label=name, color=colour)
        axes.bar_label(bars, None if printed else [""] * 4, padding=2)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return render(figure)
