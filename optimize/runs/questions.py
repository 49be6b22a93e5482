"""A run's questions, and what a result row keeps of each."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

import dspy

from ledgermind.data import stream
from ledgermind.data.splits import fingerprint
from ledgermind.metrics.gold import accepted_answers, is_unanswerable
from ledgermind.program.base.errors import InputError

_OWN_FIELDS = {"id", "question", "images", "image", "options", "answer", "answers", "answerable"}


class Questions(Sequence[dspy.Example]):
    """Anything that `load` takes or gives, as examples that each have an `id` and a list of `images`."""

    def __init__(self, data: Any) -> None:
        listed = isinstance(data, Sequence) and not isinstance(data, str | bytes)
        if listed and not data:
            raise InputError("The data holds no questions. Check that it is the one you meant.")
        self._examples = data if listed and isinstance(data[0], dspy.Example) else stream(data)

    def __len__(self) -> int:
        return len(self._examples)

    @overload
    def __getitem__(self, index: int) -> dspy.Example: ...
    @overload
    def __getitem__(self, index: slice) -> list[dspy.Example]: ...
    def __getitem__(self, index: int | slice) -> dspy.Example | list[dspy.Example]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        example = self._examples[index]
        if not isinstance(example, dspy.Example) or not isinstance(example.get("question"), str):
            raise InputError(f"Example {index + 1} has no question. Give each dspy.Example one, as text.")
        images = example.get("images", example.get("image"))
        images = [] if images is None else list(images) if isinstance(images, list | tuple) else [images]
        name = example.get("id")
        return example.copy(id=f"row-{index + 1}" if name is None else str(name), images=images)


def described(example: dspy.Example) -> dict[str, Any]:
    """The fields of a row that come from the data."""
    return {
        "id": example.id,
        "question": example.question,
        "images": image_paths(example),
        "options": tuple(map(str, example.get("options") or ())),
        "gold": tuple(accepted_answers(example)),
        "answerable": not is_unanswerable(example),
        "columns": json.loads(json.dumps(columns_of(example), default=str), parse_constant=lambda _: None),
    }


def digest_of(example: dspy.Example) -> str:
    """Of what the program sees, wherever the images are kept."""
    seen = dspy.Example(question=example.question, options=example.get("options"), images=example.images)
    return fingerprint([seen])


def image_paths(example: dspy.Example) -> tuple[str, ...]:
    return tuple(str(Path(i).absolute()) for i in example.images if isinstance(i, str | os.PathLike))


def columns_of(example: dspy.Example) -> dict[str, Any]:
    return {name: value for name, value in example.items() if name not in _OWN_FIELDS}
