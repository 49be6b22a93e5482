"""Whole commands on the files and faults that people meet: real OCR, and a model on a loopback server."""

import csv
import errno
import json
import signal
import subprocess
import sys
import threading
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image, ImageFont
from PIL.ImageDraw import Draw

from ledgermind import LedgerMind
from ledgermind.cli import main
from ledgermind.program.base.geometry import Box
from support import traces
from support.extracting import fields_reply
from support.pages import TOTAL_BOX, encoded, receipt
from support.pdf_files import RECEIPT, encrypted_pdf, pdf, text
from support.scripted import seen, stubborn_lm
from support.server import HANG, NO_IMAGES, ChatServer

TOTAL = "What is the total?"
ASK = ["ask", "-q", TOTAL]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds `receipt.png`."""
    monkeypatch.chdir(tmp_path)
    receipt().save("receipt.png")

    def run(*arguments, script=None):
        with ChatServer(script or [{"answer": "18.37"}]) as server:
            model = ["--model", server.model, "--api-base", server.url]
            code = main([*arguments, *(model if arguments[0] in ("ask", "eval", "extract") else [])])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err, requests=server.requests)

    return run


def phone_photo():
    exif = Image.Exif()
    exif[0x0112] = 6
    return encoded(receipt().rotate(90, expand=True), "JPEG", exif=exif)


FORMS = {
    "exif": phone_photo,
    "sideways": lambda: encoded(receipt().rotate(270, expand=True)),
    "white on transparent": lambda: encoded(receipt("RGBA", (0, 0, 0, 0), "white")),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_answer_the_box_and_the_models_picture_share_one_upright_frame(run, form):
    Path("reçu 1").write_bytes(FORMS[form]())
    ran = run(*ASK, "reçu 1", "--json")
    result = json.loads(ran.out)
    assert (result["answer"], result["support"]) == ("18.37", "corroborated")
    assert np.allclose(Box(*result["evidence"][0]["box"]), TOTAL_BOX, atol=8)
    sent, upright = (np.ravel(image.convert("L")) for image in (ran.requests[0].images[0], receipt()))
    assert abs(np.corrcoef(sent, upright)[0, 1]) > 0.95


def test_a_long_pdf_takes_one_call_and_its_page_keeps_its_number(run):
    clause = text(5, 60, "This clause applies") + text(5, 40, "to both parties alike")
    Path("long.pdf").write_bytes(pdf(*[clause] * 72, RECEIPT, *[clause] * 27))
    for pages in ([], ["--pages", "72-74"]):
        ran = run(*ASK, "long.pdf", *pages, "--json", "--set", "max_pages_shown=2", "--set", "cache=false")
        assert (len(ran.requests), json.loads(ran.out)["evidence"][0]["page"]) == (1, 73)
        assert ran.err.count("reading the text") == 1
    assert "page 73" in run("check", "long.pdf", "--pages", "73", "-c", "The total is 18.37.").out

    Image.new("RGB", (64, 64), "white").save("cover.png")
    ran = run(*ASK, "cover.png", "long.pdf", "--pages", "73", "--report", "report.html")
    for shown in (ran.out, Path("report.html").read_text()):
        assert "long.pdf, page 73" in shown and "page 74" not in shown


def test_a_hidden_text_layer_corroborates_nothing():
    hidden = pdf(
        text(10, 60, "Tea 4.50") + text(10, 40, "Cake 13.87") + text(10, 20, "TOTAL 99.00", style="3 Tr")
    )
    result = LedgerMind(stubborn_lm({"answer": "99.00"}))(TOTAL, hidden)
    assert (result.support, result.guess) == ("abstained", "99.00")


def test_a_script_that_ocr_cannot_read_is_no_contradiction_and_the_result_says_so():
    font = ImageFont.truetype(str(files("ledgermind.data") / "fonts" / "DejaVuSans.ttf"), 26)
    image = Image.new("RGB", (420, 170), "white")
    for row, line in enumerate(["Магазин Ромашка", "Чай зелёный 4.50", "ИТОГО 18.37"]):
        Draw(image).text((20, 20 + 45 * row), line, "black", font)
    lm = stubborn_lm({"answer": "Ромашка", "observations": [seen("Магазин Ромашка")]})
    result = LedgerMind(lm)("What is the shop's name?", image)
    assert (result.answer, result.support) == ("Ромашка", "observed")
    assert "OCR could not read" in result.reason


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([*ASK, "locked.pdf"], "encrypted"),
        ([*ASK, "cut.png"], "cut off"),
        ([*ASK, "receipt.png", "--set", "limits.max_pixels=100"], "max_pixels"),
        ([*ASK, "receipt.png", "--set", "limits=3", "--set", "limits.max_pages=3"], "in parts"),
        ([*ASK, "receipt.png", "--trace", "./receipt.png"], "overwritten"),
        ([*ASK, "receipt.png", "--report", "."], "is a folder"),
        ([*ASK, "receipt.png", "--search-dir", "x" * 300], "too long"),
        (["eval", "x" * 300], "too long"),
        (["report", "x" * 300, "--out", "report.html"], "too long"),
        (["\x1b[2J"], "Unknown command"),
    ],
)
def test_bad_input_is_one_plain_line_before_any_call(run, arguments, cause):
    Path("locked.pdf").write_bytes(encrypted_pdf())
    Path("cut.png").write_bytes(encoded(receipt())[:1000])
    ran = run(*arguments)
    assert (ran.code, ran.requests) == (2, [])
    assert cause in ran.err and ran.err.strip().isprintable()


def test_a_full_disk_hides_neither_the_answer_nor_the_models_fault(run, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    ran = run(*ASK, "receipt.png", "--report", "report.html")
    assert ran.code == 3 and "18.37" in ran.out and "No space left" in ran.err
    ran = run(*ASK, "receipt.png", "--trace", "trace.json", script=[NO_IMAGES])
    assert ran.code == 3 and "vision model" in ran.err and "No space left" in ran.err


@pytest.mark.slow
def test_ctrl_c_ends_a_question_that_waits_for_a_hung_server():
    waiting = threading.Event()
    with ChatServer(lambda _: waiting.set() or HANG) as server:
        command = [
            sys.executable,
            "-m",
            "ledgermind",
            *ASK,
            "--model",
            server.model,
            "--api-base",
            server.url,
        ]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=_heed_ctrl_c) as asking:
            assert waiting.wait(120)
            asking.send_signal(signal.SIGINT)
            err = asking.communicate(timeout=30)[1]
    assert asking.returncode == 130 and err.endswith("Interrupted.\n")


def _heed_ctrl_c():
    """A shell starts background jobs, such as a test run, with the signal ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.parametrize("edit", ["naive time", "huge box"])
def test_a_resealed_trace_that_cannot_be_drawn_is_one_line(run, tmp_path, edit):
    document = traces.stored("direct")
    concluded = traces.last(document, "concluded")
    if edit == "naive time":
        concluded["at"] = "2026-01-01T00:00:00"
    else:
        traces.last(document, "audit")["audit"]["evidence"][0]["box"][2] = 10**400
    ran = run("report", str(traces.saved(traces.reseal(document), tmp_path)), "--out", "report.html")
    assert ran.code == 2 and not Path("report.html").exists()


def test_corrected_sheets_are_evaluated_and_calibrate_the_next_extraction(run):
    def model(request):
        if "readings" in request.fields:
            return fields_reply(total="18.37", fax=None)
        return {"answer": "", "presence": "absent"} if "fax" in request.text else {"answer": "18.37"}

    Path("scans").mkdir()
    for number in range(4):
        receipt(paper=(255, 255, 255 - number)).save(f"scans/={number}.png")
    extract = ["extract", "scans", "--field", "total:money", "--field", "fax:phone"]
    assert "4 to review" in run(*extract, "--out", "first", script=model).out

    sheets = (Path("first", name).read_text("utf-8-sig") for name in ("accepted.csv", "review.csv"))
    rows = [row for sheet in sheets for row in csv.DictReader(sheet.splitlines())]
    with Path("labelled.csv").open("w", newline="") as labelled:
        writer = csv.DictWriter(labelled, rows[0])
        writer.writeheader()
        writer.writerows(row | {"answer": row["answer"] or "unanswerable"} for row in rows)

    ran = run("eval", "labelled.csv", "--out", "labelled", "--no-track", script=model)
    assert "4 right, 0 wrong, 4 abstained (4 rightly)" in ran.out
    ran = run(
        "calibrate",
        "labelled",
        "--by",
        "document",
        "--max-error",
        "0.6",
        "--out",
        "calibrated.json",
        "--no-track",
    )
    assert "(4 of 4)" in ran.out
    ran = run(*extract, "--program", "calibrated.json", "--out", "second", script=model)
    assert "Fields:    4 in" in ran.out and "warning" not in ran.err


OFFLINE = """
import json, sys

attempts = []

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        attempts.append(arguments)
        raise OSError("No network")

sys.addaudithook(refuse)
sys.path.insert(0, sys.argv[1])

import dspy
from ledgermind.cli import main
from support.scripted import stubborn_lm

dspy.configure(lm=stubborn_lm({"answer": "18.37"}))
codes = [main(command) for command in json.loads(sys.argv[2])]
assert (codes, attempts) == ([0, 0, 0], []), (codes, attempts)
"""


@pytest.mark.slow
def test_ask_eval_and_compile_connect_nowhere_with_a_model_in_the_process(run, monkeypatch):
    monkeypatch.delenv("LITELLM_LOCAL_MODEL_COST_MAP")
    with Path("data.jsonl").open("w") as data:
        for number in range(12):
            receipt(paper=(255, 255, 255 - number)).save(f"{number}.png")
            print(json.dumps({"question": TOTAL, "image": f"{number}.png", "answer": "18.37"}), file=data)
    commands = [
        [*ASK, "0.png"],
        ["eval", "data.jsonl", "--limit", "2", "--out", "run"],
        ["compile", "data.jsonl", "--max-calls", "80", "--out", "program.json"],
    ]
    subprocess.run([sys.executable, "-c", OFFLINE, Path(__file__).parent, json.dumps(commands)], check=True)
