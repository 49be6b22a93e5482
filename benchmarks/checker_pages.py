"""The checker on real receipts, charts and photos, read by the bundled OCR. No model is called.

    python benchmarks/checker_pages.py DATA/vqa-dev

Statements are made from the receipts' labels, then altered. Bare answers are the label, and every
other value or row of the page, as a model that picks the wrong thing would give them.
"""

from __future__ import annotations

import argparse
import random
import string
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from checker_common import CHECKERS, Row, load, share, table, with_one_digit_changed

from ledgermind.program.base.geometry import Box
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.grounding.checker import Checker
from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.structure.passages import Passage
from ledgermind.program.text.question import understand
from ledgermind.program.text.values import same_value
from ledgermind.program.text.words import squash
from ledgermind.program.witnesses.page_text import read_page

# In lower case, or the literal method would fail them all on a name called "The".
STATEMENTS = {
    "total": "the total is {}.",
    "date": "the date is {}.",
    "company": "the receipt was issued by {}.",
    "fax": "the fax number is {}.",
    "email": "the email address is {}.",
    "website": "the website is {}.",
    "table": "the table number is {}.",
}
DRAWS = 3
CORROBORATED = ("labelled", "sole")
REJECTED = ("competing", "wrong_type", "absent")
Outcomes = Iterator[tuple[str, bool]]


@cache
def read(image: Path) -> Evidence:
    _, text = read_page(load_pages([image])[0])
    return Evidence(
        Passage(id=f"e{number}", text=row.text, page=text.page, box=row.box, words=row.words)
        for number, row in enumerate(text.rows, 1)
    )


def with_one_letter_changed(text: str, rng: random.Random) -> str:
    position = rng.choice([index for index, character in enumerate(text) if character.isalpha()])
    letter = rng.choice(string.ascii_uppercase.replace(text[position].upper(), ""))
    return text[:position] + letter + text[position + 1 :]


def is_right(answer: str, question: Row) -> bool:
    return any(same_value(answer, gold) for gold in question["answers"])


def other_values(question: Row, field: str, evidence: Evidence) -> list[str]:
    """The page's other values of the same form as the answer."""
    tokens = [mention.token for mention in evidence.mentions]
    if field == "total":
        tokens = [token for token in tokens if token.amount and token.amount.digits[-3:-2] == "."]
    else:
        tokens = [token for token in tokens if token.kind == {"fax": "phone"}.get(field, field)]
    return sorted({token.text for token in tokens if not is_right(token.text, question)})


def planted_errors(
    question: Row, field: str, evidence: Evidence, rng: random.Random
) -> Iterator[tuple[str, str]]:
    answer = question["answer"]
    for _ in range(DRAWS):
        if field in ("total", "date", "fax", "table"):
            yield "one digit changed", with_one_digit_changed(answer, rng)
        else:
            yield "one letter changed", with_one_letter_changed(answer, rng)
    if field == "total":
        yield "sign changed", f"-{answer}"
    for other in other_values(question, field, evidence):
        yield "another row's value", other


def statement_outcomes(checker: Checker, question: Row, evidence: Evidence) -> Outcomes:
    field = question["template"].rpartition("_")[2]
    verdict = checker.check_claim(STATEMENTS[field].format(question["answer"]), evidence)
    yield "true statement: grounded", verdict.grounded
    if verdict.grounded and question["gold_boxes"]:
        boxes = [match.box for match in verdict.evidence if match.box]
        meets = any(box.intersection(Box(*gold)).area for box in boxes for gold in question["gold_boxes"])
        yield "true statement: box meets a gold box", meets
    for error, value in planted_errors(question, field, evidence, random.Random(question["id"])):
        yield f"{error}: grounded", checker.check_claim(STATEMENTS[field].format(value), evidence).grounded


def answer_outcomes(checker: Checker, question: Row, evidence: Evidence) -> Outcomes:
    def standing(answer: str) -> str:
        return checker.check_answer(understand(question["question"]), answer, evidence).standing

    kind = question["kind"] if question["kind"] in ("receipt", "chart") else "photo"
    printed = dict.fromkeys([m.token.text for m in evidence.mentions] + [row.text for row in evidence.rows])
    if not question["answerable"]:
        yield "missing field: found absent", standing("") == "absent"
        yield from (
            ("missing field, any answer: corroborated", standing(text) in CORROBORATED) for text in printed
        )
        return
    yield f"{kind}, right answer: corroborated", standing(question["answer"]) in CORROBORATED
    yield f"{kind}, right answer: rejected", standing(question["answer"]) in REJECTED
    for text in printed:
        if (
            squash(question["answer"]) not in squash(text)
            and not is_right(text, question)
            and kind != "photo"
        ):
            found = standing(text)
            yield f"{kind}, wrong answer: corroborated", found in CORROBORATED
            yield f"{kind}, wrong answer: rejected", found in REJECTED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with questions.jsonl")
    folder = parser.parse_args().data
    results: dict[str, dict[tuple[str, str], list[bool]]] = defaultdict(lambda: defaultdict(list))
    for question in load(folder / "questions.jsonl"):
        if question["options"]:
            continue
        evidence = read(folder / question["image"])
        for name, checker in CHECKERS.items():
            outcomes = list(answer_outcomes(checker, question, evidence))
            if question["kind"] == "receipt" and question["answerable"]:
                outcomes += statement_outcomes(checker, question, evidence)
            for measure, outcome in outcomes:
                results[measure][name, question["part"]].append(outcome)
                results[measure][name, "all"].append(outcome)
    columns = [("LedgerMind", "all"), ("LedgerMind", "tune"), ("LedgerMind", "check"), ("literal", "all")]
    lines = [
        [measure, *(share(parts[column]) for column in columns)] for measure, parts in sorted(results.items())
    ]
    table(["Measure", *map(", ".join, columns)], lines)


if __name__ == "__main__":
    main()
