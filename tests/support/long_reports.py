"""Long reports about sites, and a scripted model that knows only what it is sent of them.

Each page has a faint tint of its own, by which the model tells which pages it was given.
"""

import base64
import io
import random
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from textwrap import wrap

import dspy
import numpy as np
import pypdfium2
from PIL import Image

from support.pdf_files import pdf, text
from support.scripted import ScriptedEngine, seen, step

LAYOUTS = ("sheets", "prose", "table")
SIZE = (420, 330)
_TINT = 3
_NAMES = [
    (start + end).capitalize()
    for end, start in product(
        ("ford", "wick", "dale", "mouth", "ton", "bury"),
        (
            "ash",
            "bram",
            "cald",
            "dun",
            "elm",
            "fen",
            "gors",
            "hol",
            "ives",
            "kel",
            "lyn",
            "mar",
            "nor",
            "oak",
            "pen",
        ),
    )
]
_TOPICS = [
    "audit",
    "safety",
    "ethics",
    "training",
    "pension",
    "archive",
    "energy",
    "travel",
    "water",
    "design",
]
_BODIES = ["panel", "council", "forum", "office", "board", "circle", "desk", "group"]
_FILLER = [
    "The directors thank the staff for their patience during the move.",
    "Suppliers are paid within the agreed terms, and disputes are rare.",
    "A wet spring delayed some of the building work on the coast.",
    "The new timetable was welcomed by most of those who replied.",
    "Records are kept for as long as the law requires.",
]


@dataclass(frozen=True)
class Fact:
    page: int
    name: str
    label: str
    value: str
    unit: str = ""

    def __str__(self):
        return f"{self.name} {self.label} {self.value}{self.unit}"


class Report:
    """The sites are strewn over its pages, or stand in a table whose heading is on its first page only."""

    def __init__(self, layout, seed=0, pages=40, sites=24):
        rng = random.Random(seed)
        self.facts, self._bodies = [], {}
        names = rng.sample(_NAMES, sites)
        units = dict.fromkeys(["revenue", "costs"], " million" * (layout == "prose"))
        first = rng.randint(2, pages - sites // 3 + 1)
        places = sorted(rng.sample(range(2, pages + 1), sites)) if layout != "table" else None
        for index, name in enumerate(names):
            page = places[index] if places else first + index // 3
            values = {
                "revenue": f"{rng.randint(30, 190) / 10:.1f}",
                "costs": f"{rng.randint(100, 299) / 100:.2f}",
                "employees": str(rng.randint(41, 480)),
                "inspection": rng.choice(["passed", "passed", "failed"]),
            }
            self.facts += [
                Fact(page, name, label, value, units.get(label, "")) for label, value in values.items()
            ]
            self._bodies.setdefault(page, []).extend(getattr(self, f"_{layout}")(index, name, values))
        bodies = [f"{topic} {body}" for topic, body in product(_TOPICS, _BODIES)]
        rng.shuffle(bodies)
        for page in range(1, pages + 1):
            if page not in self._bodies:
                lines = [[(30, line)] for line in rng.sample(_FILLER, 4)]
                if bodies:
                    fact = Fact(page, bodies.pop(), "budget", str(rng.randint(1000, 1900) * 5))
                    self.facts.append(fact)
                    lines.insert(2, [(30, f"The budget of the {fact.name} is {fact.value} euros.")])
                self._bodies[page] = lines
        self.pages = pages

    @staticmethod
    def _sheets(index, name, values):
        rows = [[(30, label.capitalize()), (170, value)] for label, value in values.items()]
        return [[(30, f"Site: {name}")], [], *rows]

    @staticmethod
    def _prose(index, name, values):
        words = (
            f"The {name} site had revenue of {values['revenue']} million this year. Its costs were "
            f"{values['costs']} million, and it has {values['employees']} employees. "
            f"The site {values['inspection']} its inspection."
        )
        return [[(30, line)] for line in wrap(words, 62)]

    @staticmethod
    def _table(index, name, values):
        columns = (30, 120, 190, 245, 325)
        heading = [] if index else [list(zip(columns, ["Site", *map(str.capitalize, values)], strict=True))]
        return [*heading, list(zip(columns, [name, *values.values()], strict=True))]

    def digital(self):
        return pdf(*map(self._content, range(1, self.pages + 1)), size=SIZE)

    def scanned(self):
        rng = random.Random(0)
        with pypdfium2.PdfDocument(self.digital()) as document:
            images = [page.render(scale=2).to_pil() for page in document]
        tilted = [
            image.rotate(rng.uniform(-0.8, 0.8), Image.Resampling.BICUBIC, fillcolor=image.getpixel((0, 0)))
            for image in images
        ]
        dates = {"creationDate": None, "modDate": None}
        tilted[0].save(
            saved := io.BytesIO(), "PDF", save_all=True, append_images=tilted[1:], resolution=144, **dates
        )
        return saved.getvalue()

    def _content(self, page):
        tint = " ".join(f"{(255 - _TINT * (page // 8**place % 8)) / 255:.4f}" for place in range(3))
        lines = (
            text(x, 255 - 19 * index, words)
            for index, line in enumerate(self._bodies[page])
            for x, words in line
        )
        furniture = text(30, 303, "Harbour Group annual report 2024") + text(370, 20, page)
        return f"q {tint} rg 0 0 {SIZE[0]} {SIZE[1]} re f Q " + furniture + "".join(lines)

    def where(self, label, value=None):
        return [f for f in self.facts if f.label == label and value in (None, f.value)]


def looked_up(facts):
    return {"answer": facts[0].value + facts[0].unit} if facts else {"answer": "", "presence": "absent"}


def summed(facts):
    if not facts:
        return looked_up(facts)
    total = sum(Decimal(fact.value) for fact in facts)
    return {"answer": f"{total}{facts[0].unit}", "expression": " + ".join(fact.value for fact in facts)}


def counted(facts):
    names = [fact.name for fact in facts]
    return {"answer": str(len(facts)), "observations": [seen("those that fit", "count", names)]}


class _Reader(ScriptedEngine):
    def __init__(self, facts, reply):
        self.facts, self.reply, self.sent = facts, reply, []
        answering = dict.fromkeys(("answer", "decide", "re_answer", "visual_fallback"), self._answer)
        steps = {"steps": [step("I", "It is in the evidence.")]}
        super().__init__(
            answering
            | {"observe": self._observe, "read": {"reading": ""}, "reason": steps, "verify_hypothesis": steps}
        )

    def complete(self, request):
        parts = (part for message in request.messages for part in message.parts)
        self.sent.append([_page_of(part) for part in parts if part.type == "image"])
        return super().complete(request)

    def _observe(self, prompt):
        facts = [fact for fact in self.facts if fact.page in self.sent[-1]]
        return {"observations": [seen(str(fact)) for fact in facts]}

    def _answer(self, prompt):
        known = [fact for fact in self.facts if fact.page in self.sent[-1] or f"] {fact}\n" in f"{prompt}\n"]
        return self._observe(prompt) | self.reply(known)


def _page_of(part):
    paper = np.median(np.asarray(Image.open(io.BytesIO(base64.b64decode(part.data))).convert("RGB")), (0, 1))
    return sum(round((255 - level) / _TINT) * 8**place for place, level in enumerate(paper))


def reader(facts, reply):
    """It gives `reply(known)`, for those of `facts` that are on the pages sent or among its own notes.

    `lm.engine.sent` lists the pages of each call.
    """
    return dspy.LM("scripted/reader", engine=_Reader(facts, reply), cache=False)
