import shutil

import dspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledgermind.data import load, split_by_image
from ledgermind.data.hard_set import RunOutcomes, mine_hard_set
from ledgermind.data.splits import fingerprint
from ledgermind.program.base.errors import InputError


def examples_on(images):
    return [
        dspy.Example(id=n, question=str(n), images=[bytes([i]) for i in own]) for n, own in enumerate(images)
    ]


@given(st.lists(st.lists(st.integers(0, 30), max_size=2), max_size=30), st.integers(0, 9))
def test_no_image_is_on_two_sides(images, seed):
    examples = examples_on([*images, [100], [101], [102]])
    parts = split_by_image(examples, (0.8, 0.1, 0.1), seed)

    assert all(parts)
    assert sorted(e.id for part in parts for e in part) == list(range(len(examples)))
    used = [{image for e in part for image in e.images} for part in parts]
    assert sum(map(len, used)) == len(set().union(*used))
    assert [part[::-1] for part in split_by_image(examples[::-1], (0.8, 0.1, 0.1), seed)] == parts


def test_parts_follow_the_fractions_and_the_seed():
    examples = examples_on([n] for n in range(100))
    assert [len(part) for part in split_by_image(examples, (0.7, 0, 0.3))] == [70, 0, 30]
    assert split_by_image(examples, seed=1) != split_by_image(examples, seed=2)
    with pytest.raises(InputError, match="add up to 1"):
        split_by_image(examples, (70, 30))


def test_copies_of_a_file_are_one_image(folder):
    shutil.copy(folder / "a.png", folder / "again.png")
    examples = load([{"question": name, "image": folder / name} for name in ("a.png", "again.png")])
    with pytest.raises(InputError, match="1 separate images"):
        split_by_image(examples)


def test_the_fingerprint_follows_content_and_not_place(folder, tmp_path):
    before = fingerprint(load(folder, question="Total?"))
    assert fingerprint(load(shutil.copytree(folder, tmp_path / "moved"), question="Total?")) == before
    assert fingerprint(load(folder, question="Date?")) != before
    (folder / "a.png").write_bytes((folder / "b.png").read_bytes() + b"\0")
    assert fingerprint(load(folder, question="Total?")) != before


def test_hardness_counts_vendors_and_not_models():
    one = {"all": False, "big": False, "small": True, "none": True, "crashed": False}
    other = {"all": False, "big": True, "small": False, "none": True, "crashed": None}
    runs = [*[RunOutcomes("big", one)] * 3, RunOutcomes("b", other), RunOutcomes("c", other)]

    assert mine_hard_set(runs, 10) == [("all", 1, 1), ("small", 2 / 3, 0.4), ("big", 1 / 3, 0.6)]


def test_quotas_and_caps_keep_a_hard_set_varied():
    questions = [{"id": f"{s}{t}{n}", "source": s, "task": t} for s in "xyz" for t in "12" for n in range(4)]
    runs = [RunOutcomes("v", {row["id"]: False for row in questions})]

    chosen = mine_hard_set(runs, 10, questions=questions, quotas={"x": 3, "y": 1}, caps={"task": 2})

    assert sorted(question.id[0] for question in chosen) == list("xxxy")
    assert sorted(question.id[1] for question in chosen) == list("1122")
    with pytest.raises(InputError, match="'domain' column"):
        mine_hard_set(runs, 10, questions=questions, caps={"domain": 2})


def test_an_image_under_the_home_folder_is_known_by_its_content(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "a.png").write_bytes(b"picture")
    named, given = (dspy.Example(question="?", images=[image]) for image in ("~/a.png", b"picture"))
    assert fingerprint([named]) == fingerprint([given])
