"""From a row of any data set to the fields of an example."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import takewhile
from string import ascii_lowercase
from typing import Any

from ledgermind.data.cells import as_flag, as_json, as_list, as_text, is_empty
from ledgermind.data.images import ImageFinder, looks_like_image
from ledgermind.data.spreadsheets import check_intact, restored
from ledgermind.program.base.errors import InputError

IMAGE_COLUMNS = ("images", "image", "image_path", "file_name")
UNANSWERABLE = "unanswerable"

_FILE_COLUMNS = ("file", "filename", "file_path", "filepath", "image_file", "image_name", "image_url", "img")
_OTHER_IMAGE_COLUMNS = (*_FILE_COLUMNS, "document", "path", "pdf", "photo", "picture", "scan")
_NUMBERED_IMAGE = re.compile(r"image_?(\d+)")
_PLACEHOLDER = re.compile(r"<image[ _](\d+)>")


def example_fields(cells: Mapping[str, Any], finder: ImageFinder) -> dict[str, Any]:
    """The standard fields, then every other column. Raises one `InputError` with all that is wrong."""
    rest = dict(cells)
    fields: dict[str, Any] = {}
    reasons = []
    for read in (_question, partial(_images, finder), _gold, _tolerance):
        try:
            fields |= read(rest, fields)
        except InputError as error:
            reasons.append(str(error))
    if reasons:
        raise InputError("; ".join(reasons))
    return fields | {name: as_json(cell) for name, cell in rest.items()}


def _question(rest: dict[str, Any], fields: Mapping[str, Any]) -> dict[str, Any]:
    question = check_intact(as_text(rest.pop("question", None)), "question")
    listed = rest.pop("options" if "options" in rest else "choices", None)
    options = [as_text(option) for option in as_list(listed, "|\n;")]
    if not options and "a" in rest and "b" in rest:
        options = [as_text(rest.pop(letter)) for letter in takewhile(rest.__contains__, ascii_lowercase)]
        while options and not options[-1]:
            options.pop()
    if not question:
        raise InputError("the question is empty")
    if len(options) == 1 and "benchmark" not in rest:
        raise InputError("there is only one option; separate options with |")
    return {"question": question, "options": options or None}


def _gold(rest: dict[str, Any], fields: Mapping[str, Any]) -> dict[str, Any]:
    first = rest.pop("answer", None)
    listed = [as_text(answer) for answer in as_list(rest.pop("answers", None), "|")]
    typed = [as_text(answer) for answer in (first if isinstance(first, list) else [first])]
    options = fields.get("options")
    answer_type = as_text(rest.pop("answer_type", None)).casefold() or ("choice" if options else None)
    if not options and "benchmark" not in rest:
        typed, listed = (
            [meant for gold in golds for meant in restored(gold, fields.get("question", ""), answer_type)]
            for golds in (typed, listed)
        )
    # Repeats within `answers` are kept: they are the annotators' votes.
    answers = [answer for answer in (*(a for a in typed if a not in listed), *listed) if answer]
    answer = typed[0] if typed and typed[0] else next(iter(answers), None)
    answerable = as_flag(rest.pop("answerable", None), "answerable")
    if answerable is None:
        answerable = (answer or "").casefold() != UNANSWERABLE
    if not answerable and answer is None:
        answer, answers = UNANSWERABLE, [UNANSWERABLE]
    if options and answer and answerable and "benchmark" not in rest:
        _check_choice(answer, options)
    return {"answer": answer, "answers": answers, "answerable": answerable, "answer_type": answer_type}


def _check_choice(answer: str, options: list[str]) -> None:
    letters = list(ascii_lowercase[: len(options)])
    if answer.casefold().strip("().") not in letters and answer.casefold() not in map(str.casefold, options):
        raise InputError(f"the answer {answer[:40]!r} is neither an option nor an option's letter")


def _tolerance(rest: dict[str, Any], fields: Mapping[str, Any]) -> dict[str, Any]:
    if "tolerance" not in rest:
        return {}
    text = as_text(rest.pop("tolerance")).replace(",", ".").replace(" ", "")
    if text and not re.fullmatch(r"(\d+\.?\d*|\.\d+)(e-?\d\d?)?%?", text, re.IGNORECASE):
        raise InputError(f"tolerance is {text[:40]!r}; write an amount such as 0.5, or a share such as 5%")
    return {"tolerance": text if text.endswith("%") else float(text) if text else None}


def has_image_column(names: Iterable[str]) -> bool:
    return any(name in IMAGE_COLUMNS or _NUMBERED_IMAGE.fullmatch(name) for name in names)


def with_image_column(cells: dict[str, Any]) -> dict[str, Any]:
    """A row with none takes the column that another common name and its content show to be one."""
    others = [cells[name] for name in _OTHER_IMAGE_COLUMNS if looks_like_image(cells.get(name))]
    return cells | {"image": others[0]} if len(others) == 1 and not has_image_column(cells) else cells


def possible_image_columns(cells: Mapping[str, Any]) -> list[str]:
    """A name may lack its extension, but a `document` of several words is a passage of text."""
    return [
        name
        for name, cell in cells.items()
        if name not in ("question", "answer", "answers", "options", "choices")
        and (looks_like_image(cell) or (not is_empty(cell) and _names_a_file(name, cell)))
    ]


def _names_a_file(column: str, cell: Any) -> bool:
    return column in _FILE_COLUMNS or (column in _OTHER_IMAGE_COLUMNS and len(str(cell).split()) == 1)


def _images(finder: ImageFinder, rest: dict[str, Any], fields: Mapping[str, Any]) -> dict[str, Any]:
    named = [rest.pop(name) for name in IMAGE_COLUMNS if name in rest]
    numbered = {int(m[1]): rest.pop(m[0]) for m in map(_NUMBERED_IMAGE.fullmatch, list(rest)) if m}
    numbers = sorted(number for number, cell in numbered.items() if not is_empty(cell))
    cell = next((cell for cell in named if not is_empty(cell)), None)
    paths = _paths(cell, finder) + [finder.path_of(numbered[number]) for number in numbers]
    places = {number: place for place, number in enumerate(numbers, len(paths) - len(numbers) + 1)}

    def renumbered(text: str) -> str:
        """`<image 3>` names the column `image_3`, which is not the third image if a column is empty."""
        return _PLACEHOLDER.sub(lambda m: f"<image {places.get(int(m[1]), m[1])}>", text)

    options = [renumbered(option) for option in fields.get("options") or ()]
    return {"question": renumbered(fields.get("question", "")), "options": options or None, "images": paths}


def _paths(cell: object, finder: ImageFinder) -> list[str]:
    try:
        return [finder.path_of(image) for image in as_list(cell) if not is_empty(image)]
    except InputError:
        # Only now, because a single file's name may hold a separator too.
        parts = as_list(cell, "|\n;")
        if parts == as_list(cell) or str(cell).startswith("data:"):
            raise
        return [finder.path_of(part) for part in parts]
