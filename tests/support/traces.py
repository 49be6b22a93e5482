"""Traces of every kind of run, from a scripted model, and a forger to edit saved ones."""

import json
from decimal import Decimal
from functools import cache

from pydantic import BaseModel

from ledgermind import Hit, LedgerMind, LedgerMindError, ToolFailure, tool
from ledgermind.program.ledger.trace import seal
from support.extracting import extract, fields_reply
from support.pages import encoded
from support.scripted import RECEIPT, ScriptedOcr, id_of, page_with, scripted_lm, seen, step, stubborn_lm

TOTAL = "What is the total?"
LABEL = ["Aurora Kettle", "Stainless steel", "Made to last"]
PRICE = "What is the price of this product?"
RECEIPT_PNG = encoded(page_with(RECEIPT))


def ask(lm, question=TOTAL, lines=RECEIPT, *, images=None, options=None, **program):
    program.setdefault("ocr", ScriptedOcr(lines))
    return LedgerMind(lm, **program)(question, images or encoded(page_with(lines)), options)


def says(total):
    return {"answer": total, "observations": [seen(f"TOTAL {total}")]}


def direct():
    return ask(scripted_lm(answer=says("18.37"))).trace


def escalated():
    lm = scripted_lm(
        answer={"answer": "13.87", "observations": [seen("Voucher Atlantis")]},
        observe={"observations": [seen("TOTAL 18.37")]},
        reason=lambda prompt: {"steps": [step("J", "The total is 18.37.", id_of(prompt, "TOTAL"))]},
        decide={"answer": "18.37", "cites": ["c1"]},
    )
    return ask(lm).trace


def reread():
    ocr = ScriptedOcr([*RECEIPT[:2], ("TOTAL 18.3", 0.6)], zooms=["TOTAL 18.37"])
    return ask(scripted_lm(answer=says("18.37")), ocr=ocr).trace


def computed():
    lm = scripted_lm(answer={"answer": "52", "expression": "12+30+7"})
    return ask(lm, "What is the sum of all bars?", ["North 12", "South 30", "West 7"]).trace


def phantom():
    judgment = step("J", "Cake costs most, at 31.87, ahead of Atlantis.", "e2")
    mended = {"observations": [], "judgment": judgment}
    lm = stubborn_lm({"answer": "B"}, reason={"steps": [judgment]}, verify_hypothesis=mended)
    return ask(lm, "Which costs most?", options=["Tea", "Cake"], settings={"full_path": ["choice"]}).trace


def searched(text="Aurora Kettle price: 49.90", origin="https://shop.example/kettle"):
    lm = stubborn_lm({"answer": "", "presence": "absent"}, re_answer={"answer": "49.90"})
    return ask(lm, PRICE, LABEL, tools=[tool(lambda query: Hit(text=text, origin=origin))]).trace


def failed():
    refusing = tool(lambda query: ToolFailure(cause="refused", message="The key was refused."))
    try:
        ask(stubborn_lm({"answer": "9.99"}), PRICE, LABEL, tools=[refusing])
    except LedgerMindError as error:
        return error.trace


def paper():
    return ask(stubborn_lm(says("42.00")), settings={"preset": "paper"}, abstain=False).trace


class Item(BaseModel):
    description: str
    amount: Decimal


def extraction(tax="1.00", items=()):
    """Its rule holds only for a tax of 1.00."""
    lines = ["Tea 4.50", "Cake 12.87", "Subtotal 17.37", f"Tax {tax}", "TOTAL 18.37"]
    lm = scripted_lm(extract_fields=fields_reply(items, subtotal="17.37", tax=tax, total="18.37"))
    fields = dict.fromkeys(("subtotal", "tax", "total"), Decimal) | ({"items": list[Item]} if items else {})
    return extract(lm, lines, fields, ["subtotal + tax = total"])


def extracted():
    items = [{"description": "Tea", "amount": "4.50"}, {"description": "Cake", "amount": "21.87"}]
    return extraction(items=items).trace


KINDS = {
    make.__name__: cache(make)
    for make in (direct, escalated, reread, computed, phantom, searched, failed, paper, extracted)
}


def disputed(answer="18.87"):
    """The model keeps reading the total as 18.87, and OCR as 18.37."""
    reply = {"answer": answer, "observations": [seen("TOTAL 18.87")]}
    lm = stubborn_lm(reply, read={"reading": "TOTAL 18.87"})
    question = TOTAL if answer == "18.87" else "What is the price of the Tea?"
    return ask(lm, question, ocr=ScriptedOcr(RECEIPT, zooms=["TOTAL 18.37"])).trace


def tabled():
    table = "| Item | Price |\n|---|---:|\n| Tea | 4.50 |\n| Cake | 13.87 |"
    return ask(stubborn_lm({"answer": table}), "List the items and prices as a table.", abstain=False).trace


def stored(kind):
    """A trace as the JSON that is saved."""
    return json.loads(KINDS[kind]().to_json())


def last(document, kind):
    return next(event for event in reversed(document["events"]) if event["type"] == kind)


def reseal(document):
    """What a forger who has read the source would do."""
    for number, event in enumerate(document["events"], 1):
        event["n"] = number
        event["seal"] = seal({key: value for key, value in event.items() if key != "seal"})
    document.update(count=len(document["events"]), seal=seal([event["seal"] for event in document["events"]]))
    return document


def saved(document, folder):
    path = folder / "trace.json"
    path.write_text(json.dumps(document))
    return path
