"""Runs the tutorial's `bash` blocks. Its `sh` blocks name a server of the reader's, or start one."""

import csv
import json
import re
import shlex
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ledgermind.cli import main
from support.extracting import fields_reply
from support.server import ChatServer

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text()


def rows_of(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as sheet:
        return list(csv.DictReader(sheet))


def likeness(image):
    return np.asarray(image.convert("L").resize((48, 48), Image.Resampling.BOX), dtype=float)


def reader(request):
    """Knows each drawn receipt, and picks no label."""
    if not request.images:
        return {"picked": []}
    rows = [
        (file.parent / row["image"], row) for file in Path().glob("*/receipts.csv") for row in rows_of(file)
    ]
    shown = likeness(request.images[0])
    _, row = min(rows, key=lambda row: np.abs(likeness(Image.open(row[0])) - shown).sum())
    return fields_reply(date=row["date"], gross=row["gross"])


def run(text):
    for line in "\n".join(re.findall(r"```bash\n(.*?)\n```", text, re.DOTALL)).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line


def accept_every_guess(path):
    rows = rows_of(path)
    with Path(path).open("w", encoding="utf-8", newline="") as sheet:
        writer = csv.DictWriter(sheet, rows[0])
        writer.writeheader()
        writer.writerows(row | {"answer": row["guess"]} for row in rows)


@pytest.mark.slow
def test_the_tutorial_runs_and_its_compile_gains(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before_review, _, after_review = TUTORIAL.partition("ledgermind review")
    with ChatServer(reader) as server:
        for name, value in zip(
            re.findall(r"export (\w+)=", TUTORIAL), (server.model, server.url), strict=True
        ):
            monkeypatch.setenv(name, value)
        run(before_review)
        accept_every_guess("runs/march/review.csv")
        run(after_review)
    before, after = (
        json.loads(Path("runs", name, "summary.json").read_text())["metrics"]["field/gross/accepted"]["value"]
        for name in ("before", "after")
    )
    assert before == 0 < after
    with closing(sqlite3.connect("mlflow.db")) as store:
        assert "compile program" in {name for (name,) in store.execute("select name from runs")}
