"""The adapters, on small local copies with the columns that each benchmark documents."""

import base64
import json
from pathlib import Path

import datasets
import pytest

from ledgermind.data import load
from ledgermind.data.benchmarks import find_benchmark
from ledgermind.program.base.errors import InputError

pytestmark = pytest.mark.usefixtures("no_network")


@pytest.fixture
def picture(folder):
    return lambda name="a.png": {"bytes": (folder / name).read_bytes(), "path": None}


@pytest.fixture
def copy(tmp_path):
    """Writes `{config: rows}` as the hub lays a data set out, with a `train` split beside it."""

    def write(split, configs):
        root, card = tmp_path / "copy", []
        for number, (config, rows) in enumerate(configs.items()):
            dataset = datasets.Dataset.from_list(rows)
            for column in dataset.column_names:
                if column.startswith("image"):
                    dataset = dataset.cast_column(column, datasets.Image())
            (root / str(number)).mkdir(parents=True)
            dataset.to_parquet(root / str(number) / f"{split}.parquet")
            dataset.select([0, 0, 0]).to_parquet(root / str(number) / "train.parquet")
            files = [{"split": name, "path": f"{number}/{name}.parquet"} for name in (split, "train")]
            card.append({"config_name": config, "data_files": files})
        (root / "README.md").write_text(f"---\nconfigs: {json.dumps(card)}\n---\n")
        return root

    return write


def test_mmmu_joins_its_subjects(copy, picture):
    def row(name, options, answer):
        images = {"image_1": picture(), "image_2": None}
        return {"id": name, "question": "<image 1>?", "options": options, "answer": answer, **images}

    root = copy(
        "validation",
        {
            "Art_Theory": [row("validation_Art_Theory_1", "['$\\\\pi$', \"it's\"]", "B")],
            "Math": [row("validation_Math_1", "[]", "['24/7', '3.429']"), row("test_Math_2", "[]", "?")],
        },
    )
    choice, several, withheld = load(f"MMMU:{root}")

    assert (choice.options, choice.subject, choice.benchmark) == (["$\\pi$", "it's"], "Art_Theory", "mmmu")
    assert (several.options, several.answers, len(several.images)) == (None, ["24/7", "3.429"], 1)
    assert withheld.answer is None
    assert len(load(f"mmmu:{root}", config="Math")) == 2
    with pytest.raises(InputError, match="no split 'dev'"):
        load(f"mmmu:{root}", split="dev")


def test_mmmu_pro_keeps_placeholders_with_their_images(copy, picture, folder):
    standard = {"id": "1", "question": "Which?", "options": "['<image 3>', '<image 1>']", "answer": "A"}
    standard |= {"image_1": picture(), "image_2": None, "image_3": picture("b.png")}
    vision = {"id": "1", "image": picture(), "options": "['only']", "answer": "A"}
    root = copy("test", {"standard (10 options)": [standard], "vision": [vision]})

    (example,) = load(f"mmmu-pro:{root}")
    assert example.options == ["<image 2>", "<image 1>"]
    assert Path(example.images[1]).read_bytes() == (folder / "b.png").read_bytes()
    (example,) = load(f"mmmu-pro-vision:{root}")
    assert (example.benchmark, example.options) == ("mmmu-pro", ["only"])
    assert "image shows" in example.question


@pytest.mark.parametrize(
    ("question", "options"),
    [
        ("Which?\nOptions: A: red, dark, B: Plan B, C: blue", ["red, dark", "Plan B", "blue"]),
        ("Which?\nChoices:\n(A) 1\n(B) 2", ["1", "2"]),
        ("Which?\nA. 1\nB. 2", ["1", "2"]),
        ("Which?", None),
    ],
)
def test_mmstar_options_leave_the_question(question, options):
    benchmark, _ = find_benchmark("MMStar")
    (example,) = load([benchmark.adapt({"index": 0, "question": question, "answer": "B"})])
    assert (example.id, example.question, example.options) == ("0", "Which?", options)
    assert example.answer_type == "choice"


def test_emma(copy, picture):
    row = {"pid": "Math_1", "question": "<image_1> x?", "options": ["1"], "answer": "4", "image_1": picture()}
    row |= {"type": "Open-ended", "context": "Given y."}
    (example,) = load(f"emma:{copy('test', {'Math': [row], 'All': [row]})}")
    assert (example.id, example.question, example.options) == ("Math_1", "Given y.\n<image 1> x?", None)


def test_vstar(folder):
    text = "Colour?\n(A) red\n(B) blue\nAnswer with the option's letter."
    row = {"image": "scans/c.png", "text": text, "label": "B", "question_id": "7"}
    (folder / "test.jsonl").write_text(json.dumps(row))
    (example,) = load(f"V*Bench:{folder / 'test.jsonl'}")
    assert (example.id, example.question, example.answer) == ("7", "Colour?", "B")
    assert example.options == ["red", "blue"]


def test_vtc_bench(folder):
    lines = ["index\tid\timage\tquestion\tanswer\tA\tB\tC\tD", "1\tx\ta.png\tWhich?\tB\t1\tNone\t\t"]
    (folder / "VTC-Bench.tsv").write_text("\n".join([*lines, "4\ty\tb.png\t几个?\t007\t\t\t\t"]), "utf-8")
    choice, free = load(f"vtc-bench:{folder}")
    assert (choice.id, choice.options, free.options, free.answer) == ("x", ["1", "None"], None, "007")


def test_mc_search(copy):
    steps = [
        {"modality": "image", "supporting_fact_id": "i1"},
        {"modality": "text", "supporting_fact_id": "t9"},
    ]
    root = copy("test", {"default": [{"question": "Who?", "answer": "It was her.", "subqa_chain": steps}]})
    assert load(f"mc-search:{root}")[0].gold_chain == ["i1", "t9"]


def test_chartqa_and_docvqa(copy, picture):
    chart = {"query": "Most?", "label": ["62"], "image": picture()}
    document = {"questionId": "9", "question": "Who?", "answers": ["ITC", "itc ltd"], "image": picture()}
    root = copy("test", {"default": [chart], "DocVQA": [document]})

    assert [(e.question, e.answer) for e in load(f"chartqa:{root}", config="default")] == [("Most?", "62")]
    assert [(e.id, e.answers) for e in load(f"docvqa:{root}", split="test")] == [("9", ["ITC", "itc ltd"])]


def test_vlmevalkit_rows_share_images_by_index(folder):
    image = base64.b64encode((folder / "a.png").read_bytes() + bytes(200_000)).decode()
    (folder / "kit.tsv").write_text(f"index\timage\tquestion\n1\t2\tFirst?\n2\t{image}\tSecond?\n")
    first, second = load(folder / "kit.tsv")
    assert first.images == second.images == load(folder / "kit.tsv", limit=1)[0].images


def test_a_name_stands_for_a_hub_id_that_can_be_replaced():
    assert find_benchmark("mmmu_pro")[1] == "MMMU/MMMU_Pro"
    assert find_benchmark("chartqa:lmms-lab/ChartQA")[1] == "lmms-lab/ChartQA"
    assert find_benchmark("./mmmu") is None
