"""A small data set that LedgerMind draws itself, so that every answer is known."""

import io
import json
import os
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PIL import Image

from ledgermind.data import drawings
from ledgermind.data.receipts import Receipt, draw_receipt, random_receipt
from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path, write_atomically
from ledgermind.program.documents.tables.writing import write_csv

_PRICE_LIST = """\
# Fernhill Roasters price list

Valley Filter, item code FH-1018: price 11.40 EUR

Highland Espresso, item code FH-2041: price 16.90 EUR

Evening Decaf, item code FH-3307: price 13.25 EUR
"""


def draw_samples(folder: str | os.PathLike[str], *, receipts: int = 4, seed: int = 0) -> Path:
    """Draw the samples into `folder`, and return the path of their `questions.jsonl`.

    `receipts` varied receipts, chosen by `seed`, go into `receipts/` with four questions each, and
    their fields into `receipts.csv`.
    `library/` holds the price list that the question of kind `knowledge` needs, and `summary.md` is a text
    to check against `receipt.png`.
    """
    if receipts < 0:
        raise InputError(f"Cannot draw {receipts} receipts. Ask for 0 or more.")
    root = user_path(folder)
    for name, image in _fixed_images().items():
        _save(image, root / name)
    questions = list(_fixed_questions())
    rng, fields = random.Random(seed), []
    for number in range(1, receipts + 1):
        receipt, name = random_receipt(rng), f"receipts/receipt-{number:03}.png"
        _save(draw_receipt(receipt), root / name)
        questions += _receipt_questions(name, receipt)
        fields.append({"image": name, "date": receipt.printed_date, "gross": receipt.total})
    write_csv(root / "receipts.csv", fields, ["image", "date", "gross"])
    write_atomically(root / "library" / "price-list.md", _PRICE_LIST)
    write_atomically(root / "summary.md", "The total is 18.37. The tea costs 4.50.\n")
    rows = ({"id": f"sample-{number:03}", **row} for number, row in enumerate(questions, 1))
    lines = (json.dumps(row, ensure_ascii=False) + "\n" for row in rows)
    return write_atomically(root / "questions.jsonl", "".join(lines))


def _save(image: Image.Image, path: Path) -> None:
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    write_atomically(path, buffer.getvalue())


def _fixed_images() -> dict[str, Image.Image]:
    before, after = drawings.draw_pair()
    return {
        "receipt.png": draw_receipt(),
        "invoice-de.png": drawings.draw_invoice(),
        "bar-chart.png": drawings.draw_bar_chart(),
        "line-chart.png": drawings.draw_line_chart(),
        "rainfall.png": drawings.draw_axis_chart(),
        "gauge.png": drawings.draw_gauge(),
        "shapes.png": drawings.draw_shapes(),
        "pair-a.png": before,
        "pair-b.png": after,
        "label.png": drawings.draw_label(),
    }


def _row(
    images: str | list[str], kind: str, question: str, answer: str | None, answer_type: str, **extra: Any
) -> dict[str, Any]:
    """A line of `questions.jsonl`. Without an answer, the question is unanswerable."""
    gold = answer or "unanswerable"
    return {
        "image" if isinstance(images, str) else "images": images,
        "question": question,
        "options": None,
        "answer": gold,
        "answers": [gold],
        "answer_type": answer_type,
        "kind": kind,
        "answerable": answer is not None,
        **extra,
    }


def _receipt_questions(image: str, receipt: Receipt) -> Iterator[dict[str, Any]]:
    yield _row(image, "receipt", "What is the total?", str(receipt.total), "number")
    yield _row(image, "receipt", "What is the date?", receipt.printed_date, "date")
    yield _row(image, "receipt", "What is the name of the shop?", receipt.shop, "text")
    yield _row(image, "receipt", "What is the fax number?", receipt.fax, "text")


def _fixed_questions() -> Iterator[dict[str, Any]]:
    yield from _receipt_questions("receipt.png", Receipt())
    yield _row("receipt.png", "receipt", "How much does the cake cost?", "13.87", "number")

    invoice = ("invoice-de.png", "invoice")
    yield _row(*invoice, "Wie hoch ist der Gesamtbetrag?", "1.234,50 €", "number")
    yield _row(*invoice, "What is the invoice number?", "RE-2025-0117", "text")
    yield _row(*invoice, "What is the IBAN?", None, "text")

    bars, line = ("bar-chart.png", "chart"), ("line-chart.png", "chart")
    regions = ["North", "South", "West"]
    yield _row(*bars, "How many orders came from the South?", "30", "number")
    yield _row(*bars, "What is the sum of the three bars?", "49", "number")
    yield _row("bar-chart.png", "mcq", "Which region has the fewest orders?", "C", "choice", options=regions)
    yield _row(*line, "By what percentage did sales rise from 2023 to 2024?", "25", "number")
    yield _row(*line, "Were sales higher in 2022 than in 2021?", "yes", "yesno")
    yield _row("rainfall.png", "chart", "What was the rainfall in May?", "68", "number", tolerance=2)

    # Within one graduation.
    yield _row("gauge.png", "gauge", "What does the gauge read?", "65", "number", tolerance=5)
    yield _row("shapes.png", "count", "How many red circles are there?", "5", "number")
    pair = ["pair-a.png", "pair-b.png"]
    yield _row(pair, "compare", "Which shape has a different colour in the second image?", "square", "text")
    yield _row("label.png", "label", "What is the item code?", "FH-2041", "text")
    yield _row(
        "label.png",
        "knowledge",
        "According to the price list, what does this product cost?",
        "16.90",
        "number",
    )
