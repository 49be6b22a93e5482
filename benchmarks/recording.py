"""Records what LedgerMind does on some data, so that two commits can be compared.

    python benchmarks/recording.py record DATA before.jsonl    # in a checkout of each commit
    python benchmarks/recording.py compare before.jsonl after.jsonl

DATA holds grounding-dev, docs-dev and pictures-dev. Recorded are every verdict of `check`, and the prompts
and traces of a scripted model on both paths and on extraction. Only public names are used, so that the
script runs on any release.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dspy
from dspy.lm15 import Message, Response, Usage
from pydantic import create_model

from ledgermind import LedgerMind, Trace, check

Row = dict[str, Any]
Case = tuple[str, object]

# Times, and digests of the source, differ between any two commits.
VOLATILE = {"at", "seconds", "seal", "checker", "program"}
PATHS = {"direct": {"full_path": []}, "full": {"without": ["dispatcher"]}}
PLAN = dict.fromkeys(("look_for", "method", "test", "answer_form", "granularity"), "as asked")


class Parrot:
    """A model that fills each output that it is asked for from one dict, and keeps its prompts."""

    supports_response_schema = True
    supported_params = frozenset({"response_format"})

    def __init__(self, outputs: Row) -> None:
        self.outputs = outputs
        self.prompts: list[str] = []

    def complete(self, request: Any) -> Response:
        parts = [part for message in request.messages for part in message.parts]
        shown = [p.text if p.type == "text" else hashlib.sha256(p.bytes).hexdigest() for p in parts]
        self.prompts.append("\n".join([request.system or "", *shown]))
        asked = request.config.response_format["schema"]["properties"]
        own = self.outputs.keys() - ({"steps", "region"} if "answer" in asked else set())  # other stages'
        reply = json.dumps({name: self.outputs[name] for name in asked if name in own})
        usage = Usage(input_tokens=100, output_tokens=10)
        return Response(
            id=None, model=request.model, message=Message.assistant(reply), finish_reason="stop", usage=usage
        )

    def program(self, **settings: Any) -> LedgerMind:
        return LedgerMind(dspy.LM("scripted/model", engine=self, cache=False), settings=settings)

    def record(self, trace: Trace) -> Row:
        events = json.loads(trace.to_json())["events"]
        steady = [{key: value for key, value in event.items() if key not in VOLATILE} for event in events]
        return {"prompts": sorted(self.prompts), "events": steady}  # Sorted, as some stages overlap.


def answering(answer: str, claim: str, expression: str | None) -> Parrot:
    judgment = {"role": "J", "text": claim, "cites": ["e1"], "expression": expression or ""}
    return Parrot(
        {
            **dict.fromkeys(("answer", "reading", "query"), answer),
            "expression": expression or "",
            "observations": [] if expression else [{"category": "text", "text": answer}],
            "plan": PLAN,
            "region": "centre",
            "steps": [judgment],
            "judgment": judgment,
            "picked": [],
        }
    )


def rows_of(path: Path) -> list[Row]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def on_text(folder: Path) -> Iterator[Case]:
    for row in rows_of(folder / "claims.jsonl"):
        yield f"check {row['id']}", check(row["claim"], row["evidence"]).model_dump(mode="json")
    for row in rows_of(folder / "derivations.jsonl"):
        verdict = check(f"The result is {row['value']}.", row["evidence"], row["expression"])
        yield f"check {row['id']}", verdict.model_dump(mode="json")


def on_images(folder: Path, every: int) -> Iterator[Case]:
    for number, row in enumerate(rows_of(folder / "questions.jsonl")):
        image = folder / row["image"]
        for side in ("", "wrong_"):
            claim, expression = row.get(f"{side}claim"), row.get(f"{side}expression")
            if not claim:
                continue
            name = f"{folder.name} {row['id']} {side}answer"
            yield f"check {name}", check(claim, (), expression, images=[image]).model_dump(mode="json")
            for path, settings in PATHS.items() if number % every == 0 else ():
                model = answering(str(row[f"{side}answer"]), claim, expression)
                result = model.program(**settings)(question=row["question"], images=[image])
                yield f"{path} {name}", model.record(result.trace)


def on_invoices(folder: Path) -> Iterator[Case]:
    for row in rows_of(folder / "structure.jsonl"):
        if not any(row.get("line_items", ())):
            continue
        values = {name: value for name, value in row["fields"].items() if isinstance(value, str)}
        items = [{name: str(cell or "") for name, cell in item.items()} for item in row["line_items"] if item]
        readings = [{"name": name, "presence": "present", "value": value} for name, value in values.items()]
        cells = [[{"column": name, "value": cell} for name, cell in item.items()] for item in items]
        model = Parrot(
            {
                "reading": "",
                "picked": [],
                "readings": readings,
                "rows": [{"table": "items", "cells": each} for each in cells],
            }
        )
        item = create_model("Item", **dict.fromkeys(items[0], str))
        fields = dict.fromkeys(values, str) | {"items": list[item]}
        extraction = model.program().extract(folder / row["image"], fields)
        results = {name: field.to_dict() for name, field in extraction.items()}
        yield f"extract {row['image']}", {**model.record(extraction.trace), "fields": results}


def record(data: Path, out: Path, every: int) -> None:
    sources = (
        on_text(data / "grounding-dev"),
        on_images(data / "docs-dev", every),
        on_images(data / "pictures-dev", every),
        on_invoices(data / "docs-dev"),
    )
    with out.open("w", encoding="utf-8") as file:
        file.writelines(json.dumps(case, ensure_ascii=False) + "\n" for source in sources for case in source)


def differences(before: Any, after: Any, where: str = "") -> Iterator[str]:
    if isinstance(before, list) and isinstance(after, list):
        before, after = dict(enumerate(before)), dict(enumerate(after))
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before | after:
            yield from differences(before.get(key), after.get(key), f"{where}/{key}")
    elif before != after:
        yield f"{where}: {before!r:.150} -> {after!r:.150}"


def compare(before: Path, after: Path) -> int:
    old, new = dict(rows_of(before)), dict(rows_of(after))
    changed = {
        name: found for name in old | new if (found := next(differences(old.get(name), new.get(name)), ""))
    }
    for name, found in changed.items():
        print(name, found)
    differing = Counter(name.split()[0] for name in changed)
    for kind, count in Counter(name.split()[0] for name in old | new).items():
        print(f"{kind}: {differing[kind]} of {count} differ")
    return int(bool(changed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", choices=("record", "compare"))
    parser.add_argument("paths", type=Path, nargs=2)
    parser.add_argument("--every", type=int, default=4, help="Ask the program only every so-manyth question.")
    arguments = parser.parse_args()
    if arguments.action == "compare":
        sys.exit(compare(*arguments.paths))
    record(*arguments.paths, arguments.every)
