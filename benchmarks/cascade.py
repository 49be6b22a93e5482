"""How many questions a cascade keeps from its second model, and how many of those are right.

    python benchmarks/cascade.py DATA... [--model NAME] [--api-base URL] [--count 60] [--part tune]

The second model is scripted to give the gold answer, so what it does not get right, the cascade has lost.
Exits with 1 if under 35% stay with the first model, or under 97% of those are right.
"""

import argparse
import json
import random
import sys
from pathlib import Path

import dspy
from dspy import lm15

from ledgermind import LedgerMind, verify
from ledgermind.data import load
from ledgermind.metrics.scoring import is_correct
from ledgermind.program.models.resolve import resolve_model

MIN_KEPT, MIN_RIGHT = 0.35, 0.97
SECOND = "scripted/right"


class Oracle:
    """Gives the gold answer in whatever form a stage asks for, and nothing else."""

    supports_response_schema = True
    supported_params = frozenset({"response_format"})

    def __init__(self, example: dspy.Example) -> None:
        self.said = {
            **dict.fromkeys(("answer", "reading"), example.answer or ""),
            "presence": "present" if example.answerable else "absent",
        }

    def complete(self, request: lm15.Request) -> lm15.Response:
        schema = request.config.response_format["schema"]
        reply = json.dumps(self._filled(schema, schema.get("$defs", {})))
        message = lm15.Message.assistant(reply)
        return lm15.Response(id=None, model=SECOND, message=message, finish_reason="stop", usage=lm15.Usage())

    def _filled(self, schema: dict, definitions: dict) -> object:
        schema = definitions.get(schema.get("$ref", "").rpartition("/")[2], schema)
        if parts := schema.get("properties"):
            return {
                name: self.said.get(name, self._filled(part, definitions)) for name, part in parts.items()
            }
        blanks = {"string": "", "array": [], "integer": 1, "number": 1, "boolean": True}
        return schema["enum"][0] if "enum" in schema else blanks.get(schema.get("type"))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="+")
    parser.add_argument("--model", help="the first; by default LEDGERMIND_MODEL, else the built-in one")
    parser.add_argument("--api-base")
    parser.add_argument("--count", type=int, default=60, help="drawn evenly from the data sets")
    parser.add_argument("--part", choices=("tune", "check"))
    arguments = parser.parse_args()
    first = resolve_model(arguments.model, api_base=arguments.api_base).lm
    each = arguments.count // len(arguments.data)
    examples = [
        e for data in arguments.data for e in random.Random(0).sample(load(data, split=arguments.part), each)
    ]

    kept, handed_on = [], []
    for example in examples:
        program = LedgerMind([first, dspy.LM(SECOND, engine=Oracle(example))])
        result = program(example.question, example.images, example.get("options"))
        assert not verify(result.trace).problems, example.id
        (handed_on if SECOND in result.usage.by_model else kept).append(
            bool(is_correct(example, result.answer))
        )
    print(f"never reached the second model  {len(kept)} of {len(examples)}, of which {sum(kept)} right")
    print(f"handed on                       {len(handed_on)}, of which {sum(handed_on)} right")
    return int(len(kept) < MIN_KEPT * len(examples) or sum(kept) < MIN_RIGHT * len(kept))


if __name__ == "__main__":
    sys.exit(main())
