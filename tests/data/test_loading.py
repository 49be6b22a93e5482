import base64
import json
import os
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import datasets
import openpyxl
import pytest
from PIL import Image

from ledgermind.data import load, stream
from ledgermind.data.images import ImageFinder
from ledgermind.data.splits import fingerprint
from ledgermind.metrics import is_correct
from ledgermind.program.base.errors import InputError
from ledgermind.program.documents.tables.rows import BadRowsError
from ledgermind.program.documents.tables.writing import write_csv

pytestmark = pytest.mark.usefixtures("no_network")

ROWS = [
    {"id": "1", "image": "a.png", "question": "Code?", "answer": "007", "shop": "N/A"},
    {"id": "2", "image": "scans/c.png", "question": "Refund?", "answer": "-25.00", "shop": "=x"},
]


def jsonl(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def test_an_example_has_three_inputs_and_keeps_other_columns(folder):
    first, _ = load(jsonl(folder / "q.jsonl", ROWS))

    assert first.inputs().toDict() == {
        "question": "Code?",
        "images": [str(folder / "a.png")],
        "options": None,
    }
    assert first.labels().toDict() == {
        "id": "1",
        "answer": "007",
        "answers": ["007"],
        "answerable": True,
        "answer_type": None,
        "shop": "N/A",
    }


def test_every_kind_of_file_gives_the_same_examples(folder):
    (folder / "q.json").write_text(json.dumps({"data": ROWS}))
    write_csv(folder / "q.csv", ROWS)
    datasets.Dataset.from_list(ROWS).to_parquet(folder / "q.parquet")
    book = openpyxl.Workbook()
    for cells in (ROWS[0], ROWS[0].values(), [*list(ROWS[1].values())[:-1], "'=x"]):
        book.active.append(list(cells))
    book.save(folder / "q.xlsx")

    expected = load(jsonl(folder / "questions.jsonl", ROWS))
    for name in ("q.json", "q.csv", "q.parquet", "q.xlsx", "."):
        assert load(folder / name) == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({}, {"id": "row-1", "images": [], "answer": None, "answers": [], "answerable": True}),
        ({"answer": 0}, {"answer": "0"}),
        ({"answer": ["x", "y"]}, {"answer": "x", "answers": ["x", "y"]}),
        ({"answers": "3.90|RM 3.90"}, {"answer": "3.90", "answers": ["3.90", "RM 3.90"]}),
        ({"answer": "[a, b]"}, {"answers": ["[a, b]"]}),
        ({"answer": "Unanswerable"}, {"answerable": False}),
        ({"answerable": "FALSCH"}, {"answerable": False, "answer": "unanswerable"}),
        (
            {"options": "['1,5', 'None']", "answer": "b"},
            {"options": ["1,5", "None"], "answer_type": "choice"},
        ),
        ({"choices": "red | green", "answer": "Green"}, {"options": ["red", "green"], "answer": "Green"}),
        ({"A": "x", "B": "None", "C": ""}, {"options": ["x", "None"]}),
        ({"options": "[]"}, {"options": None}),
        ({"tolerance": "0,5"}, {"tolerance": 0.5}),
        ({"tolerance": "5 %"}, {"tolerance": "5%"}),
    ],
)
def test_cells_are_understood(cells, expected):
    (example,) = load([{"question": "?", **cells}])
    assert {name: example[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("scans\\c.png", ["scans/c.png"]),
        ("C:\\Users\\me\\set\\scans\\c.png", ["scans/c.png"]),
        ("a.png; b.png", ["a.png", "b.png"]),
        ('["b.png", "a.png"]', ["b.png", "a.png"]),
    ],
)
def test_image_paths(folder, cell, names):
    (example,) = load(write_csv(folder / "q.csv", [{"question": "?", "images": cell}]))
    assert example.images == [str(folder / name) for name in names]


def test_embedded_images_are_written_once(folder, tmp_path):
    content = (folder / "a.png").read_bytes()
    text = base64.b64encode(content).decode()
    cells = [content, text, f"data:image/png;base64,{text}", {"bytes": content, "path": "x.png"}]

    examples = load([{"question": "?", "image": cell, "mask": content} for cell in cells])

    (stored,) = (tmp_path / "cache" / "images").glob("[!.]*")
    assert stored.read_bytes() == content
    assert all(example.images == [str(stored)] and example.mask is None for example in examples)


def test_datasets_are_read_without_decoding_images(folder, tmp_path, monkeypatch):
    rows = [
        {"query": "?", "photo": {"bytes": (folder / "b.png").read_bytes(), "path": None}, "n": n}
        for n in (0, 1)
    ]
    dataset = datasets.Dataset.from_list(rows).cast_column("photo", datasets.Image())
    splits = datasets.DatasetDict(train=dataset.select([0]), dev=dataset.select([1]))
    splits.save_to_disk(tmp_path / "saved")
    monkeypatch.setattr(Image, "open", None)
    columns = {"question": "query", "image": "Photo"}

    for source, split in ((splits["dev"], None), (splits, "dev"), (tmp_path / "saved", "dev")):
        (example,) = load(source, columns=columns, split=split)
        assert example.n == 1
        assert Path(example.images[0]).read_bytes() == (folder / "b.png").read_bytes()
    with pytest.raises(InputError, match="Choose from: train, dev"):
        load(splits, columns=columns)


def test_a_folder_of_images_is_asked_one_question(folder):
    (folder / "._a.png").write_bytes(b"")
    examples = load(folder, question="Total?")
    assert [(e.id, e.question) for e in examples] == [
        (n, "Total?") for n in ("a.png", "b.png", "scans/c.png")
    ]
    with pytest.raises(InputError, match="question='"):
        load(folder)


def test_all_bad_rows_are_reported_by_line(folder):
    rows = [
        ROWS[0],
        {"question": " ", "image": "gone.png"},
        ROWS[0],
        {"question": "?", "options": ["x", "y"], "answer": "C"},
        {"question": "?", "answerable": "maybe", "tolerance": "-1"},
        {"question": "?", "image": b"x".hex() * 4000},
    ]
    path = jsonl(folder / "q.jsonl", rows)
    path.write_text(path.read_text() + '{"question": \n')

    with pytest.raises(BadRowsError) as caught:
        stream(path)

    reasons = dict(caught.value.problems)
    assert list(reasons) == [2, 3, 4, 5, 6, 7]
    assert "question is empty; image 'gone.png' not found" in reasons[2]
    assert "line 3: id '1' repeats line 1" in str(caught.value)
    assert "answerable" in reasons[5]
    assert "tolerance" in reasons[5]
    assert len(str(caught.value)) < 1200


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"answer": "gold"}}, "no column 'gold' to use as answer. Choose from: id, image"),
        ({"split": "test"}, "no split 'test'"),
        ({"sample": 0}, "1 or more"),
    ],
)
def test_bad_options(folder, options, message):
    with pytest.raises(InputError, match=message):
        load(jsonl(folder / "q.jsonl", ROWS), **options)


@pytest.mark.parametrize("source", ["missing/dev.jsonl", "scans/typo", "mmmmu", "", "~nobody-here/x.csv"])
def test_a_mistyped_path_is_not_sent_to_the_hub(folder, monkeypatch, source):
    monkeypatch.chdir(folder)
    with pytest.raises(InputError, match="does not exist"):
        load(source)


def test_hub_data_cannot_name_the_users_files(folder):
    with pytest.raises(InputError, match="outside the data set"):
        ImageFinder(folder, hub_id="someone/data").path_of(str(folder / "a.png"))


def test_urls_are_fetched_only_when_allowed(folder, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setenv("LEDGERMIND_CACHE_DIR", str(folder / "cache"))
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *args):
            requests.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        rows = [{"question": "?", "image": f"http://127.0.0.1:{server.server_port}/a.png"}] * 2
        with pytest.raises(BadRowsError, match="allow_urls"):
            load(rows)
        assert requests == []
        examples = load(rows, allow_urls=True)
        server.shutdown()

    assert requests == ["/a.png"]
    assert Path(examples[1].images[0]).read_bytes() == (folder / "a.png").read_bytes()


def test_split_sample_and_limit():
    rows = [{"id": n, "question": "?", "part": "tune" if n % 2 else "check"} for n in range(60)]

    def ids(**options):
        return [int(example.id) for example in load(rows, **options)]

    drawn = ids(split="tune", sample=10, seed=1)
    assert len(drawn) == 10
    assert all(n % 2 for n in drawn)
    assert drawn == sorted(drawn) == ids(split="tune", sample=10, seed=1) != ids(split="tune", sample=10)
    assert ids(limit=3) == [0, 1, 2]
    assert len(ids(sample=100)) == 60


def test_a_stream_keeps_rows_out_of_memory(folder):
    path = jsonl(folder / "q.jsonl", [{"question": f"{n} " + "x" * 5000} for n in range(1000)])
    expected = fingerprint(load(path))

    tracemalloc.start()
    examples = stream(path)
    assert fingerprint(examples) == expected
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert peak < path.stat().st_size / 5
    with ThreadPoolExecutor(4) as pool:
        assert [e.id for e in pool.map(examples.__getitem__, range(1000))] == [e.id for e in examples[:]]


@pytest.mark.parametrize(
    ("question", "cells", "right", "wrong"),
    [
        ("Wann?", {"answer": "2024-03-12 00:00:00"}, "12 March 2024", "13 March 2024"),
        ("Wann?", {"answer": "2024-03-12T00:00:00.000Z"}, "12 March 2024", "2024"),
        ("Wann?", {"answers": "3/12/2024 0:00|x"}, "March 12, 2024", "April 12, 2024"),
        ("Wann?", {"answer": "3/12/2024 12:00:00 AM"}, "March 12, 2024", "April 12, 2024"),
        ("Wann?", {"answer": "45363", "answer_type": "date"}, "2024-03-12", "45363"),
        ("What is the invoice date?", {"answer": 45363.0}, "12.03.2024", "2024-03-13"),
        ("When is it due?", {"answer": "45363"}, "12.03.2024", "2024-03-13"),
        ("Paid?", {"answer": "1"}, "yes", "no"),
        ("What is the total?", {"answer": "45363"}, "45,363", "2024-03-12"),
        ("Is it paid?", {"answer": "1"}, "Yes, in full.", "No."),
        ("Bezahlt?", {"answer": 0, "answer_type": "yesno"}, "nein", "ja"),
        ("Bezahlt?", {"answer": "WAHR"}, "yes", "no"),
        ("How many cats?", {"answer": "1"}, "one", "yes"),
        ("What is the first name?", {"answer": "Vero"}, "Vero", "yes"),
    ],
)
def test_gold_as_a_spreadsheet_saves_it_scores_as_the_clean_value(question, cells, right, wrong):
    (example,) = load([{"question": question, **cells}])
    assert (is_correct(example, right), is_correct(example, wrong)) == (True, False)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"answer": "#N/A"}, "the answer is the spreadsheet error #N/A"),
        ({"answer": "#WERT!"}, "spreadsheet error"),
        ({"answer": "########"}, "spreadsheet error"),
        ({"question": "#REF!"}, "the question is the spreadsheet error"),
        ({"question": "What is the invoice number?", "answer": "1.23457E+12"}, "has lost digits"),
        ({"answer": "1710201600000", "answer_type": "date"}, "is no date"),
        ({"answer": "1e999999999"}, "more than 400 digits"),
        ({"answer": Decimal("1e999999999")}, "more than 400 digits"),
        ({"answers": "[1e999999999]"}, "more than 400 digits"),
        ({"answers": "[" * 5000 + "]" * 5000}, "nested more than 50 deep"),
        ({"tolerance": "1e999999999%"}, "tolerance is"),
    ],
)
def test_a_ruined_cell_is_refused(cells, message):
    with pytest.raises(BadRowsError, match=f"row 1: .*{message}"):
        load([{"question": "?", **cells}])


@pytest.mark.parametrize("column", ["filename", "file", "Document"])
def test_other_names_of_the_image_column(folder, column):
    (example,) = load(write_csv(folder / "q.csv", [{column: "a.png", "question": "Total?"}]))
    assert example.images == [str(folder / "a.png")]


@pytest.mark.parametrize(
    ("column", "cell"), [("beleg", "a.PNG"), ("filename", "a"), ("document", "a"), ("id", "a.png")]
)
def test_a_run_never_loses_its_images_in_silence(folder, column, cell):
    row = {column: cell, "question": "Total?"}
    with pytest.raises(InputError, match=f"only: {column}, question. Name it with --column image={column}"):
        load(write_csv(folder / "q.csv", [row]))
    assert load(write_csv(folder / "q.csv", [row | {"image": ""}]))[0].images == []


def test_a_passage_of_text_is_no_image():
    assert load([{"question": "Who?", "document": "Ann wrote it."}])[0].images == []


def embedded(colours):
    rows = [{"question": "?", "image": Image.new("L", (8, 8), colour)} for colour in colours]
    return [Path(example.images[0]) for example in load(rows)]


def test_embedded_images_outlast_the_caches_limit_for_a_day(monkeypatch):
    monkeypatch.setenv("LEDGERMIND_CACHE_MB", "0.02")
    old = embedded(range(10))
    assert all(map(Path.exists, old))
    for path in old:
        os.utime(path, (0, 0))
    assert all(map(Path.exists, embedded(range(10, 20))))
    assert not any(map(Path.exists, old))


def test_with_no_cache_embedded_images_are_kept_elsewhere(monkeypatch, tmp_path):
    monkeypatch.setenv("LEDGERMIND_CACHE_MB", "0")
    assert all(map(Path.exists, embedded([0])))
    assert not (tmp_path / "cache").exists()
