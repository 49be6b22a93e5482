"""How much of a right extraction is accepted, and whether a swapped value is. The model is scripted.

    python benchmarks/invoices.py IMAGES_FOLDER PRINTED.jsonl [--part tune] [--swaps N] [--no-picks] [--show]

A row of PRINTED.jsonl has an `image`, its `part`, its `fields` as printed (with a list under `items`), the
`rules` that hold on it, and the printed `labels` that the script picks when it is asked to.
"""

import argparse
import copy
import random
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from checker_common import Row, load, share, table
from checker_pages import read
from pydantic import BaseModel

from ledgermind import Extraction, FieldResult, LedgerMind
from ledgermind.program.text.tokens import needle_of, scan
from ledgermind.program.text.values import same_value
from support.extracting import fields_reply
from support.scripted import scripted_lm


class Item(BaseModel):
    description: str
    quantity: Decimal
    unit_price: Decimal
    amount: Decimal


TYPES = {
    "items": list[Item],
    **dict.fromkeys(("invoice_date", "due_date", "delivery_date"), "date"),
    **dict.fromkeys(("subtotal", "tax", "total", "amount_due"), "money"),
    **dict.fromkeys(("invoice_number", "vat_number", "iban"), "identifier"),
    **dict.fromkeys(("seller", "buyer"), "name"),
}


def picker(labels: dict[str, list[str]]):
    """Picks the shortest label on offer that has the transcribed one."""

    def pick(prompt: str) -> dict[str, list[str]]:
        offered, _, question = prompt.rpartition("[[ ## printed_labels ## ]]")[2].partition("[[ ## question")
        column, field = re.search(r"gives the (.+) of each|What is the (.+?)( name)?\?", question).groups()[
            :2
        ]
        wanted = labels.get((field or f"items.{column}").replace(" ", "_"), [])
        having = ([o for o in offered.splitlines() if needle_of(label) in needle_of(o)] for label in wanted)
        return {"picked": [min(lines, key=len) for lines in having if lines]}

    return pick


def extract(invoice: Row, said: Row, picks: bool) -> Extraction:
    script = {"extract_fields": fields_reply(**said), "read": {}}
    lm = scripted_lm(**script, pick_label=picker(invoice["labels"] if picks else {}))
    wanted = {name: TYPES[name] for name in said}
    return LedgerMind(lm).extract(invoice["image"], wanted, rules=invoice["rules"])


def values_in(said: Row) -> Iterator[tuple[str, Row, str]]:
    """The name of each field and cell, with the dict that holds it and its key there."""
    yield from ((name, said, name) for name in said if name != "items")
    for number, item in enumerate(said.get("items", [])):
        yield from ((f"items[{number}].{column}", item, column) for column in item)


def results_in(extraction: Extraction) -> dict[str, FieldResult]:
    return {part.name: part for field in extraction.values() for part in field.cells or [field]}


def with_one_swapped(invoice: Row, index: int, rng: random.Random) -> tuple[Row, str, str] | None:
    """For another of its kind: a figure, date or code that OCR reads, or another name or description."""
    said = copy.deepcopy(invoice["fields"])
    name, holder, key = list(values_in(said))[index]
    kind = scan(holder[key]).tokens[0].kind if key not in ("seller", "buyer", "description") else None
    if kind:
        kinds = ("identifier", "number") if TYPES.get(key) == "identifier" else (kind,)
        printed = [mention.text for mention in read(invoice["image"]).mentions if mention.token.kind in kinds]
    else:
        printed = [own[k] for _, own, k in values_in(said) if k in ("seller", "buyer", "description")]
    if not (others := sorted({text for text in printed if not same_value(text, holder[key])})):
        return None
    holder[key] = rng.choice(others)
    return said, name, holder[key]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("printed", type=Path)
    parser.add_argument("--part", choices=("tune", "check"))
    parser.add_argument("--swaps", type=int, default=8, help="for each invoice, one value at a time")
    parser.add_argument("--no-picks", action="store_true", help="the script picks no label")
    parser.add_argument("--show", action="store_true", help="print what goes wrong on the tune part")
    arguments = parser.parse_args()

    outcomes: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    reasons: Counter[str] = Counter()
    for invoice in load(arguments.printed):
        if arguments.part not in (None, invoice["part"]):
            continue
        invoice["image"] = arguments.folder / invoice["image"]
        own, show = outcomes[invoice["part"]], arguments.show and invoice["part"] == "tune"
        extraction = extract(invoice, invoice["fields"], not arguments.no_picks)
        results, values = results_in(extraction), list(values_in(invoice["fields"]))
        own["invoices accepted whole"].append(extraction.accepted)
        own["whole but for the parties' names"].append(extraction.review.keys() <= {"seller", "buyer"})
        for name, holder, key in values:
            result = results[name]
            is_replaced = result.text is not None and not same_value(result.text, holder[key])
            own["fields and cells accepted"].append(result.accepted)
            own["cells accepted" if "[" in name else "fields accepted"].append(result.accepted)
            own["replaced"].append(is_replaced)
            reasons.update([] if result.accepted else [result.reason_code])
            if show and (is_replaced or not result.accepted):
                print(invoice["image"].stem[-12:], name, repr(holder[key]), result.reason_code, result.reason)
        if show and "items" in extraction and extraction["items"].reason_code != "table":
            print(invoice["image"].stem[-12:], extraction["items"].reason)

        rng = random.Random(invoice["image"].name)
        for index in rng.sample(range(len(values)), min(arguments.swaps, len(values))):
            if swapped := with_one_swapped(invoice, index, rng):
                said, name, text = swapped
                result = results_in(extract(invoice, said, not arguments.no_picks))[name]
                is_wrong = result.accepted and not same_value(
                    result.text or "", values[index][1][values[index][2]]
                )
                own["wrong value accepted after a swap"].append(is_wrong)
                if show and is_wrong:
                    print(invoice["image"].stem[-12:], "SWAPPED", name, repr(text), result.reason)

    measures = dict.fromkeys(measure for own in outcomes.values() for measure in own)
    table(["", *outcomes], [[name, *(share(own[name]) for own in outcomes.values())] for name in measures])
    print("Why not accepted:", ", ".join(f"{code} {count}" for code, count in reasons.most_common()))


if __name__ == "__main__":
    main()
