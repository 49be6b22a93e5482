"""Runs the tutorial's `bash` blocks. Its `sh` blocks name a server of the reader's, or start one."""

import json
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.server import ChatServer

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
ADVICE = "Read to the end of the receipt."


def likeness(image):
    return np.asarray(image.convert("L").resize((48, 48), Image.Resampling.BOX), dtype=float)


def reader_of(folder):
    """Knows each drawn answer, but finds no total until its prompt has `ADVICE`."""

    def play(request):
        if request.fields == ["new_instruction"]:
            return {"new_instruction": ADVICE}
        rows = [
            (file.parent / row["image"], row["answer"])
            for file in folder.glob("*/questions.jsonl")
            for row in map(json.loads, file.read_text().splitlines())
            if row["kind"] == "receipt" and row["question"] in request.text
        ]
        if "answer" not in request.fields or not request.images:
            plan = dict.fromkeys(("look_for", "method", "test", "answer_form", "granularity"), "")
            return {"plan": plan, "observations": [], "steps": [], "answer": "", "presence": "absent"}
        shown = likeness(request.images[0])
        _, answer = min(rows, key=lambda row: np.abs(likeness(Image.open(row[0])) - shown).sum())
        if answer == "unanswerable" or ("What is the total?" in request.text and ADVICE not in request.text):
            return {"answer": "", "presence": "absent"}
        return {"answer": answer}

    return play


@pytest.mark.slow
def test_the_tutorial_runs_and_its_compile_gains(tmp_path):
    text = TUTORIAL.read_text()
    script = "\n".join(re.findall(r"```bash\n(.*?)```", text, re.DOTALL))
    with ChatServer(reader_of(tmp_path)) as server:
        chosen = dict(zip(re.findall(r"export (\w+)=", text), (server.model, server.url), strict=True))
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-ec", script],
            cwd=tmp_path,
            env=os.environ | chosen | {"PATH": path},
            capture_output=True,
            text=True,
            check=False,
        )
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    assert f"+{ADVICE}" in done.stdout
    assert "18.37" in done.stdout.rpartition("calibrated.json")[2]
    before, after = (
        json.loads((tmp_path / "runs" / name / "summary.json").read_text())["metrics"]["accuracy"]["value"]
        for name in ("before", "after")
    )
    assert before < after
    with closing(sqlite3.connect(tmp_path / "mlflow.db")) as store:
        runs = {name for (name,) in store.execute("select name from runs")}
    assert {"compile program", "0 start", "1 gepa"} < runs
