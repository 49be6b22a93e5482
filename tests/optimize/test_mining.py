import pytest

from ledgermind import InputError
from ledgermind.cli.mine import run as mine_command
from ledgermind.data import load
from ledgermind.optimize.mining import mine, vendor_of
from support.run_folders import row, rows_ending, write_run
from support.scripted import RECEIPT, page_with


@pytest.fixture
def runs(tmp_path):
    page_with(RECEIPT).save(tmp_path / "receipt.png")
    asked = {"images": [str(tmp_path / "receipt.png")], "gold": ["007"], "columns": {"task": "total"}}
    endings = {"ollama/qwen3-vl": "wwrrw", "hosted_vllm/Qwen/Qwen2.5-VL": "wwrrw", "openai/gpt-5": "rawrf"}
    return [
        write_run(
            tmp_path / f"run-{number}", rows_ending(letters, **asked), model=model, data="receipts"
        ).path
        for number, (model, letters) in enumerate(endings.items())
    ]


def test_the_hard_set_is_ranked_by_vendors_and_loads_as_data(runs, tmp_path):
    chosen = mine(*runs, out=tmp_path / "sets" / "hard.jsonl")

    assert [(question.id, question.vendor_failure_rate) for question in chosen] == [
        ("q2", 1),
        ("q1", 0.5),
        ("q3", 0.5),
    ]
    first = load(tmp_path / "sets" / "hard.jsonl")[0]
    assert (first.id, first.question, first.answer, first.task) == ("q2", "Question q2?", "007", "total")
    assert first.images == [str(tmp_path / "receipt.png")]


def test_data_sets_that_share_ids_stay_apart_under_quotas(runs, tmp_path):
    choice = row("q1", "wrong", question="Which?", options=["a | b", "c"], gold=["B"])
    absent = row("q2", "wrong", question="Fax?", gold=["unanswerable"], answerable=False)
    charts = [
        write_run(tmp_path / family, [choice, absent], model=f"ollama/{family}", data="charts")
        for family in ("qwen3", "gpt-oss")
    ]
    mine(*runs, *charts, out=tmp_path / "hard.jsonl", quotas={"receipts": 1, "charts": 2})
    found = {e.question: (e.source, e.options, e.answerable) for e in load(tmp_path / "hard.jsonl")}
    assert found == {
        "Question q2?": ("receipts", None, True),
        "Which?": ("charts", ["a | b", "c"], True),
        "Fax?": ("charts", None, False),
    }


def test_a_hard_set_in_the_home_folder_loads(runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    mine(*runs, out="~/hard.jsonl")
    assert [example.id for example in load("~/hard.jsonl")] == ["q2", "q1", "q3"]


def test_images_that_have_gone_are_named(runs, tmp_path):
    (tmp_path / "receipt.png").unlink()
    with pytest.warns(UserWarning, match="images of 3 questions, such as 'q2'"):
        mine(*runs, out=tmp_path / "hard.jsonl")


def test_a_vendor_is_the_models_family_whoever_serves_it():
    assert vendor_of("openrouter/anthropic/claude-opus-4") == vendor_of("anthropic/claude-haiku") == "claude"


def test_the_command_takes_vendors_and_caps(runs, tmp_path, capsys):
    mine_command(*runs, out=tmp_path / "hard.jsonl", vendor=["openai/gpt-5=qwen"], cap=["task=2"])
    assert "Wrote 2 questions" in capsys.readouterr().out
    assert [example.vendor_failure_rate for example in load(tmp_path / "hard.jsonl")] == [1, 1]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"out": "hard.csv"}, "hard.jsonl"),
        ({"out": "run-0/results.jsonl"}, "hard.jsonl"),
        ({"size": 0}, "1 or more"),
        ({"quota": ["charts=2"]}, "Choose from: receipts"),
        ({"quota": ["receipts=0"]}, "No question qualifies"),
        ({"cap": ["task=many"]}, "whole number"),
        ({"cap": ["colour=2"]}, "'colour' column"),
        ({"vendor": ["qwen"]}, "MODEL=VENDOR"),
        ({"vendor": ["gpt-4=openai"]}, "No run has the model"),
    ],
)
def test_bad_input_is_refused(runs, tmp_path, options, said):
    with pytest.raises(InputError, match=said):
        mine_command(*runs, **options | {"out": tmp_path / options.get("out", "hard.jsonl")})
    assert not (tmp_path / "hard.jsonl").exists()
