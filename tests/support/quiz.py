"""A data set whose questions each carry a number, and a model that answers by that number.

Each question has its own gold answer, so a result that lands in the wrong row is scored wrong.
"""

import json
import re
import sys
from pathlib import Path

from support.scripted import page_with

ITEMS = ("Tea 4.50", "Cake 13.87", "Soup 6.20")


def price(number):
    return ITEMS[number % len(ITEMS)].split()[1]


def row(number):
    item = ITEMS[number % len(ITEMS)].split()[0]
    question = f"Order {number}: what is the price of the {item}?"
    parity = "odd" if number % 2 else "even"
    return {
        "id": f"q{number}",
        "image": "menu.png",
        "question": question,
        "answer": price(number),
        "kind": parity,
    }


def write_quiz(folder, count, **changed_rows):
    """`q3={"answer": "1"}` changes a row."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    page_with(ITEMS).save(folder / "menu.png")
    rows = (row(number) | changed_rows.get(f"q{number}", {}) for number in range(count))
    (folder / "quiz.jsonl").write_text("".join(json.dumps(cells) + "\n" for cells in rows))
    return folder / "quiz.jsonl"


def number_of(request):
    return int(re.search(r"Order (\d+):", request.text)[1])


def say(request, answer):
    """`answer` in the form that the request asks for."""
    return {"answer": answer, "reasoning": f"I read {answer}."} if request.fields else answer


def knows_all(request):
    return say(request, price(number_of(request)))


def lines_of(folder):
    return [json.loads(line) for line in (Path(folder) / "results.jsonl").read_text().splitlines()]


def eval_command(quiz, out, server, workers):
    """The real command, for a process of its own."""
    model = ["--model", server.model, "--api-base", server.url]
    options = ["--out", str(out), "--workers", str(workers), "--no-track", "--set", "pick_label=false"]
    return [sys.executable, "-m", "ledgermind", "eval", str(quiz), *options, *model]
