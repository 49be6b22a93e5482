"""Splitting examples without leaks, and telling data sets apart."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PIL import Image

from ledgermind.program.base.errors import InputError
from ledgermind.program.base.storage import user_path

if TYPE_CHECKING:
    import dspy

_SCORED_FIELDS = ("id", "question", "options", "answer", "answers", "answerable", "answer_type", "tolerance")


def split_by_image(
    examples: Sequence[dspy.Example], fractions: Sequence[float] = (0.5, 0.5), seed: int = 0
) -> list[list[dspy.Example]]:
    """Split into parts of about these fractions, so that no image, or copy of its file, is in two parts.

    No part with a positive fraction is empty. The order of `examples` does not affect who goes where.
    """
    if not fractions or min(fractions) < 0 or not math.isclose(sum(fractions), 1, abs_tol=0.011):
        raise InputError(f"Cannot split by {list(fractions)}. Give fractions that add up to 1.")
    groups = groups_by_image(examples)
    wanted = [part for part, fraction in enumerate(fractions) if fraction > 0]
    if len(groups) < len(wanted):
        raise InputError(
            f"Cannot make {len(wanted)} parts from questions on {len(groups)} separate images. Add more."
        )
    keys = sorted(groups, key=lambda key: hashlib.sha256(f"{seed}:{key}".encode()).digest())
    parts: list[list[int]] = [[] for _ in fractions]
    for done, key in enumerate(keys):
        empty = [part for part in wanted if not parts[part]]
        candidates = empty if len(empty) == len(keys) - done else wanted
        neediest = max(candidates, key=lambda part: fractions[part] * len(examples) - len(parts[part]))
        parts[neediest] += groups[key]
    return [[examples[index] for index in sorted(part)] for part in parts]


def shares_an_image(one: Iterable[dspy.Example], other: Iterable[dspy.Example]) -> bool:
    digests = {digest for example in one for digest in _image_digests(example)}
    return any(digest in digests for example in other for digest in _image_digests(example))


def groups_by_image(examples: Iterable[dspy.Example]) -> dict[str, list[int]]:
    """The positions of examples that shared images tie together, under the least digest of each group."""
    parents: dict[str, str] = {}

    def root(key: str) -> str:
        while parents.setdefault(key, key) != key:
            parents[key] = parents[parents[key]]
            key = parents[key]
        return key

    keys = []
    for example in examples:
        digests = _image_digests(example) or [f"question:{example.get('question')}"]
        roots = {root(digest) for digest in digests}
        parents |= dict.fromkeys(roots, min(roots))
        keys.append(digests[0])
    groups: dict[str, list[int]] = {}
    for index, key in enumerate(keys):
        groups.setdefault(root(key), []).append(index)
    return groups


def fingerprint(examples: Iterable[dspy.Example]) -> str:
    """A digest of the questions, gold answers and image contents, wherever and however they are stored."""
    digest = hashlib.sha256()
    for example in examples:
        fields = [example.get(name) for name in (*_SCORED_FIELDS, "benchmark")]
        digest.update(json.dumps([fields, _image_digests(example)], default=str).encode())
    return digest.hexdigest()[:16]


def _image_digests(example: dspy.Example) -> list[str]:
    images = example.get("images") or []
    return [_digest(image) for image in (images if isinstance(images, list | tuple) else [images])]


def _digest(image: Any) -> str:
    if isinstance(image, str | os.PathLike):
        try:
            path = user_path(image).absolute()
            status = path.stat()
            return _file_digest(path, status.st_mtime_ns, status.st_size)
        except OSError as error:
            raise InputError(f"Cannot read {str(image)[:200]}: {error.strerror}. Check the path.") from error
    if isinstance(image, Image.Image):
        image = image.tobytes()
    return hashlib.sha256(image if isinstance(image, bytes) else image.url.encode()).hexdigest()


@lru_cache(maxsize=1024)
def _file_digest(path: Path, modified: int, size: int) -> str:
    """`modified` and `size` are only there so that a changed file is read again."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
