"""The reader of stored files."""

import json

import pytest

from ledgermind import InputError
from ledgermind.program.base.stored import FileKind, Stored


class Note(Stored):
    format: int
    steps: list[str]


def step(name):
    return lambda content: content | {"steps": [*content["steps"], name]}


NOTE = FileKind("note", "a note", "Write another.", migrations=(step("to 2"), step("to 3")))


def opened(tmp_path, content):
    (tmp_path / "note.json").write_text(json.dumps(content))
    return NOTE.open(tmp_path / "note.json", Note)


@pytest.mark.parametrize(("number", "steps"), [(1, ["to 2", "to 3"]), (2, ["to 3"]), (3, [])])
def test_an_older_format_takes_each_later_step_in_turn(number, steps, tmp_path):
    assert opened(tmp_path, {"kind": "note", "format": number, "steps": []}) == Note(format=3, steps=steps)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ({"kind": "note", "format": 4}, "a note of format 4, and this release reads up to 3. Upgrade"),
        ({"kind": "letter", "format": 1}, "is not a note. Write another"),
        ({"format": 1}, "is not a note"),
        ([], "is not a note"),
        ({"kind": "note", "format": 3}, r"writes it \(steps: Field required"),
        *(({"kind": "note", "format": bad}, "its format") for bad in (0, -1, True, 1.5, "1", None)),
    ],
)
def test_a_refusal_names_its_cause(content, says, tmp_path):
    with pytest.raises(InputError, match=says):
        opened(tmp_path, content)
