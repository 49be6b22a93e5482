"""Public benchmarks by name: where each lives, and how its columns become ours."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from string import ascii_uppercase
from typing import Any

from ledgermind.data.cells import as_list, as_text

_Cells = dict[str, Any]


@dataclass(frozen=True)
class Benchmark:
    name: str
    """The value of the `benchmark` column, which selects the official scoring rule."""
    hub_id: str
    split: str
    """The one to read when a copy has several."""
    configs: tuple[str, ...] = ()
    """Those to read. A copy that has none of them is read whole."""
    renames: Mapping[str, str] = field(default_factory=dict)
    """Their column names to ours, for every known copy."""
    convert: Callable[[_Cells], _Cells] = dict
    table: str | None = None
    """The file to read, for a benchmark that is a folder of files and not a `datasets` data set."""

    def adapt(self, cells: _Cells) -> _Cells:
        renames = {theirs: ours for theirs, ours in self.renames.items() if ours not in cells}
        renamed = {renames.get(name, name): cell for name, cell in cells.items()}
        return self.convert(renamed) | {"benchmark": self.name}


def _mmmu(cells: _Cells) -> _Cells:
    answer = as_text(cells.get("answer"))
    # The test split has a question mark in place of its withheld answers.
    changes: _Cells = {"answer": None if answer == "?" else as_list(answer) if answer[:2] == "['" else answer}
    if subject := re.fullmatch(r"[a-z]+_(.+)_\d+", as_text(cells.get("id"))):
        changes["subject"] = cells.get("subject") or subject[1]
    return cells | changes


def _mmmu_pro_vision(cells: _Cells) -> _Cells:
    return {"question": "Answer the multiple-choice question that the image shows."} | cells


def _emma(cells: _Cells) -> _Cells:
    parts = (as_text(cells.get("context")), as_text(cells.get("question")))
    changes: _Cells = {"question": "\n".join(filter(None, parts))}
    if "open" in as_text(cells.get("type")).casefold():
        changes["options"] = None
    return cells | changes


def _inline_options(cells: _Cells) -> _Cells:
    """Move options written in the question, as `(A) red` or `Options: A: red, B: blue`, to their column."""
    text = as_text(cells.get("question"))
    for marker in (r"(?:^|\s)\({}\)\s*", r"(?:^|,?\s){}:\s*", r"\n{}[.)]\s*"):
        marks = _option_marks(text, marker)
        if len(marks) > 1:
            options = [text[mark.end() : following.start()].strip() for mark, following in pairwise(marks)]
            options.append(text[marks[-1].end() :].partition("\n")[0].strip())
            question = re.sub(r"\s*(Options|Choices):\s*$", "", text[: marks[0].start()])
            return cells | {"question": question, "options": options}
    return cells | {"answer_type": "choice"}


def _option_marks(text: str, marker: str) -> list[re.Match[str]]:
    """The marks of A, B, C and so on, from the last A that has a B after it."""
    for first in reversed(list(re.finditer(marker.format("A"), text))):
        marks = [first]
        for letter in ascii_uppercase[1:]:
            if not (mark := re.compile(marker.format(letter)).search(text, marks[-1].end())):
                break
            marks.append(mark)
        if len(marks) > 1:
            return marks
    return []


def _mc_search(cells: _Cells) -> _Cells:
    steps = [step for step in as_list(cells.get("subqa_chain")) if isinstance(step, Mapping)]
    return cells | {"gold_chain": [as_text(step.get("supporting_fact_id")) for step in steps]}


def _listed_answers(cells: _Cells) -> _Cells:
    """VLMEvalKit's copies write the accepted answers as a list inside `answer`."""
    return cells | {"answer": as_list(cells.get("answer"))}


_EMMA_SUBJECTS = ("Math", "Physics", "Chemistry", "Coding")

BENCHMARKS = {
    "mmmu": Benchmark("mmmu", "MMMU/MMMU", "validation", convert=_mmmu),
    "mmmu-pro": Benchmark("mmmu-pro", "MMMU/MMMU_Pro", "test", ("standard (10 options)",)),
    "mmmu-pro-vision": Benchmark("mmmu-pro", "MMMU/MMMU_Pro", "test", ("vision",), convert=_mmmu_pro_vision),
    "mmstar": Benchmark("mmstar", "Lin-Chen/MMStar", "val", convert=_inline_options),
    "emma": Benchmark("emma", "luckychao/EMMA", "test", _EMMA_SUBJECTS, {"pid": "id"}, _emma),
    "vstar": Benchmark(
        "vstar",
        "lmms-lab-encoder/vstar-bench",
        "test",
        renames={"question_id": "id", "text": "question", "label": "answer"},
        convert=_inline_options,
    ),
    "vtc-bench": Benchmark("vtc-bench", "zzzhu/VTC-Bench", "test", table="VTC-Bench.tsv"),
    "mc-search": Benchmark("mc-search", "YennNing/MC-Search", "test", convert=_mc_search),
    "chartqa": Benchmark(
        "chartqa", "lmms-lab-encoder/ChartQA", "test", renames={"query": "question", "label": "answer"}
    ),
    "docvqa": Benchmark(
        "docvqa", "lmms-lab-encoder/DocVQA", "validation", ("DocVQA",), {"questionid": "id"}, _listed_answers
    ),
}


def find_benchmark(source: str) -> tuple[Benchmark, str] | None:
    """The benchmark and its place, for `NAME` or `NAME:PLACE`. Case and punctuation of the name are free."""
    name, _, place = source.partition(":")
    wanted = re.sub(r"[-_ ]|bench", "", name.casefold().replace("*", "star"))
    for known, benchmark in BENCHMARKS.items():
        if re.sub(r"-|bench", "", known) == wanted:
            return benchmark, place or benchmark.hub_id
    return None
