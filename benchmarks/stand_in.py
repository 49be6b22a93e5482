"""LedgerMind against the bare model, with kept replies in place of a capable one: see `kept_replies.py`.

    python benchmarks/stand_in.py FOLDER DATA/docs-dev DATA/pictures-dev [--post] [--plant] [--show]

Run it with `--post`, have the new requests answered, and repeat. It exits with 1 while any is unanswered.
"""

import argparse
import random
import sys
from collections import defaultdict
from collections.abc import Callable
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

import dspy
from checker_common import share, table
from kept_replies import NAME, KeptReplies, Unanswered
from planting import QUOTAS, Mistaken, plant

from ledgermind import LedgerMind, Result, verify
from ledgermind.data import load
from ledgermind.metrics.scoring import is_correct
from ledgermind.optimize.variants.baselines import Bare
from ledgermind.program.ledger.events import ModelCalled
from ledgermind.program.models.json_adapter import whole_object


class Asked(NamedTuple):
    example: dspy.Example
    result: Result | None
    """None if a reply is missing."""
    model: KeptReplies

    @property
    def is_right(self) -> bool:
        return bool(is_correct(self.example, self.result.answer))

    @property
    def first_answer(self) -> str | None:
        return str(whole_object(self.model.replies[0])["answer"]) or None

    def __str__(self) -> str:
        example, result = self.example, self.result
        stages = " ".join(call.stage for call in result.trace.of(ModelCalled))
        said = f"{self.first_answer} -> {result.answer} ({example.answer})"
        return " | ".join([example.id, example.question, said, result.support, stages, result.reason])


def drawn(data: Path, count: int) -> list[dspy.Example]:
    """Seeded, taking each kind in each part in turn."""
    examples, groups = load(data / "questions.jsonl"), defaultdict(list)
    random.Random(0).shuffle(examples)
    for example in examples:
        groups[example.kind, example.part].append(example)
    return [example for example in chain(*zip_longest(*groups.values())) if example][:count]


def ask(example: dspy.Example, model: KeptReplies, *, bare: bool = False) -> Asked:
    program = LedgerMind(dspy.LM(NAME, engine=model, cache=False))
    try:
        result = (Bare(program) if bare else program)(example.question, example.images)
    except Unanswered:
        return Asked(example, None, model)
    assert bare or verify(result.trace), example.id
    return Asked(example, result, model)


def report(ours: list[Asked], bare: list[Asked], sets: dict[str, set[str]]) -> None:
    def column(part: str) -> dict[str, str]:
        own, plain = ([one for one in run if part in (one.example.part, "all")] for run in (ours, bare))
        tokens, base = (sum(sum(one.model.tokens) for one in run) for run in (own, plain))
        schemas = sum(sum(one.model.schema_tokens) for one in own)
        began_right = [one for one in own if is_correct(one.example, one.first_answer)]
        given = [one for one in own if one.result.answer is not None]

        def corroborated(among: Callable[[Asked], bool]) -> str:
            return share([one.result.support == "corroborated" for one in given if among(one)])

        return {
            "right, bare": share([one.is_right for one in plain]),
            "right": share([one.is_right for one in own]),
            "right first answers lost or replaced": share([not one.is_right for one in began_right]),
            "calls a question": f"{sum(len(one.model.tokens) for one in own) / len(own):.2f}",
            "input tokens against bare": f"{tokens / base:.2f}",
            "the same with the reply's schema": f"{(tokens + schemas) / base:.2f}",
            **{
                f"right answers corroborated, {name}": corroborated(
                    lambda one, ids=ids: one.is_right and one.example.id in ids
                )
                for name, ids in sets.items()
            },
            "wrong answers corroborated": corroborated(lambda one: not one.is_right),
        }

    columns = {part: column(part) for part in ("tune", "check", "all")}
    table(["", *columns], [[name, *(own[name] for own in columns.values())] for name in columns["all"]])


def fate(one: Asked) -> str:
    if one.result.answer is None:
        return "held back"
    if one.is_right:
        return "mended"
    return "corroborated" if one.result.support == "corroborated" else "returned"


def report_planted(title: str, planted: list[tuple[str, Asked]]) -> None:
    fates = ("mended", "held back", "returned", "corroborated")
    lines = [
        [group, *(str(own.count(name)) for name in fates)]
        for group in (*QUOTAS, "tune", "check", "all")
        for own in [[fate(one) for kind, one in planted if group in (kind, one.example.part, "all")]]
    ]
    table([title, *fates], lines)


def are_answered(asked: list[Asked], *, show: bool) -> bool:
    for one in asked if show else ():
        if one.result and one.example.part == "tune":
            print(one)
    if missing := sum(one.result is None for one in asked):
        print(f"{missing} of {len(asked)} wait for a reply.")
    return not missing


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("data", type=Path, nargs="+")
    parser.add_argument("--count", type=int, default=60, help="drawn evenly from the data sets")
    parser.add_argument("--post", action="store_true", help="write out the requests that have no reply")
    parser.add_argument("--plant", action="store_true", help="also plant mistakes in the first replies")
    parser.add_argument("--show", action="store_true", help="list the answers, for the tune part")
    arguments = parser.parse_args()
    kept, show = (arguments.folder, arguments.post), arguments.show
    sets = {data.name: drawn(data, arguments.count // len(arguments.data)) for data in arguments.data}
    examples = list(chain(*sets.values()))

    bare = [ask(example, KeptReplies(*kept), bare=True) for example in examples]
    ours = [ask(example, KeptReplies(*kept)) for example in examples]
    if not are_answered(ours, show=show) & are_answered(bare, show=False):
        return 1
    report(ours, bare, {name: {example.id for example in own} for name, own in sets.items()})
    if not arguments.plant:
        return 0
    mistakes, is_whole = list(plant([(one.example, one.model.replies[0], one.result) for one in ours])), True
    for title, stubborn in (("Later calls go to the stand-in", False), ("They repeat the mistake", True)):
        planted = [
            (kind, ask(example, Mistaken(*kept, planted=reply, stubborn=stubborn)))
            for kind, example, reply in mistakes
        ]
        if are_answered([one for _, one in planted], show=show):
            report_planted(title, planted)
        else:
            is_whole = False
    return int(not is_whole)


if __name__ == "__main__":
    sys.exit(main())
