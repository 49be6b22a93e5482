"""Whatever one value of a stored file becomes, opening it works or raises an `InputError`."""

import json
import shutil
import warnings
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledgermind import InputError, LedgerMind, Trace, verify
from ledgermind.optimize import compare, rescore

RELEASED = Path(__file__).parent / "fixtures" / "release-1"
GONE = object()
VALUES = [
    GONE,
    None,
    True,
    -1,
    0,
    1.5,
    10**30,
    float("nan"),
    "",
    "x",
    "\0",
    "\ud800",
    [],
    [[]],
    [1],
    {},
    {"": 1},
]
OPENERS = {
    "program.json": lambda folder: LedgerMind().load(folder / "program.json"),
    "trace-full.json": lambda folder: (
        verify(folder / "trace-full.json"),
        Trace.load(folder / "trace-full.json"),
    ),
    "run/run.json": lambda folder: rescore(folder / "run", track=False),
    "run/results.jsonl": lambda folder: rescore(folder / "run", track=False),
    "run/summary.json": lambda folder: compare(folder / "run", RELEASED / "run"),
}


def damage(holder, choices, value):
    """Follows `choices` down as far as it can, and puts `value` there."""
    keys = list(holder) if isinstance(holder, dict) else range(len(holder))
    key = keys[choices[0] % len(keys)]
    if choices[1:] and holder[key] and isinstance(holder[key], dict | list):
        damage(holder[key], choices[1:], value)
    elif value is GONE:
        del holder[key]
    else:
        holder[key] = value


@pytest.mark.parametrize("name", OPENERS)
@settings(derandomize=True, max_examples=30, deadline=None)
@given(choices=st.lists(st.integers(0, 60), min_size=1, max_size=6), value=st.sampled_from(VALUES))
def test_a_damaged_value_is_read_or_refused(name, choices, value):
    with TemporaryDirectory() as place:
        folder = shutil.copytree(RELEASED, Path(place, "copy"))
        content = json.loads((folder / name).read_text())
        damage(content, choices, value)
        (folder / name).write_text(json.dumps(content) + "\n")
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            OPENERS[name](folder)
