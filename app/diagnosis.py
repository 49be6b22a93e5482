"""What works in this installation, what is missing, and the fix. Each part is tried on a drawn image."""

import importlib.metadata
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

import dspy
from PIL import Image

from ledgermind.data.canvas import Canvas
from ledgermind.data.drawings import draw_bar_chart, draw_gauge
from ledgermind.program.base.errors import LedgerMindError, UnusableError
from ledgermind.program.base.storage import cache_dir
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.models.model import Model
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.models.usage import Meter
from ledgermind.program.tools import meaning
from ledgermind.program.witnesses.objects import detector
from ledgermind.program.witnesses.ocr.engine import RapidOcr
from ledgermind.program.witnesses.ocr.languages import Tesseract
from ledgermind.program.witnesses.panel import panel_of

_NUMBER = "4729"
_DISTRIBUTION = "ledgermind-dspy"
_SAMPLES: dict[str, Callable[[], Image.Image]] = {"dials": draw_gauge, "charts": draw_bar_chart}
_WEIGHTS = {"objects": detector.WEIGHTS, "ranking by meaning": meaning.WEIGHTS}
_REINSTALL = "From the LedgerMind checkout, run: pip install -c constraints.txt ."


class Diagnosis(NamedTuple):
    status: Literal["ok", "missing", "failed"]
    """What is `missing` is optional."""
    part: str
    detail: str


class ReadNumber(dspy.Signature):  # type: ignore[misc]
    """Give a very brief answer."""

    images: list[dspy.Image] = dspy.InputField()
    question: str = dspy.InputField()
    answer: str = dspy.OutputField()


def of_models(models: Model) -> Iterator[Diagnosis]:
    """One call to each, which is neither cached nor waited for."""
    for member in {(m.name, m.lm.endpoint.address): m for m in models.members}.values():
        try:
            yield _of_model(resolve_model(member.lm, options={"cache": False, "num_retries": 0}))
        except UnusableError as error:
            yield Diagnosis("failed", member.name, str(error))


def _of_model(model: Model) -> Diagnosis:
    inputs = {"images": [model.picture(_number())], "question": "What number is in the image?"}
    meter, began = Meter(), time.monotonic()
    answer = model.predict(dspy.Predict(ReadNumber), inputs, meter=meter).answer
    if _NUMBER not in re.sub(r"[\s,.]", "", answer):
        advice = "Choose a vision model, and check that its server passes images on."
        return Diagnosis("failed", model.name, f"It read “{answer[:40]}” in an image of {_NUMBER}. {advice}")
    said = [f"It read a drawn number in {time.monotonic() - began:.1f} s, with {meter.tokens} tokens."]
    if "schema" in model.lm.endpoint.refused:
        said.append("Its server takes no JSON schema, so more replies will need a second try.")
    if meter.cost is None:
        said.append("Its price is unknown: --set input_price=... --set output_price=...")
    return Diagnosis("ok", model.name, " ".join(said))


def of_witnesses() -> Iterator[Diagnosis]:
    try:
        read = " ".join(line.text for line in RapidOcr().read(_number()))
    except Exception as error:  # noqa: BLE001 - a broken install raises anything, and this is its report
        yield Diagnosis("failed", "OCR", f"{type(error).__name__}: {error}. {_REINSTALL}")
        return  # The other witnesses read their labels with it.
    yield _tried("OCR", _NUMBER in read)
    for seat in panel_of((), None):
        if draw := _SAMPLES.get(seat.source):
            reading = seat.hear(load_pages(draw())[0]).reading
            yield _tried(seat.source, bool(reading and reading.statements()))


def of_languages(languages: Sequence[str]) -> Diagnosis:
    try:
        return Diagnosis("ok", "OCR languages", f"It has {Tesseract(*languages).name}.")
    except LedgerMindError as error:
        return Diagnosis("failed", "OCR languages", str(error))


def of_weights() -> Iterator[Diagnosis]:
    for part, weights in _WEIGHTS.items():
        if weights.source == "none":
            yield Diagnosis("missing", part, f"{weights.variable} turns it off.")
        else:
            lack = weights.lack()
            yield Diagnosis("missing" if lack else "ok", part, lack or "Its weights are on this machine.")


def _tried(part: str, worked: bool) -> Diagnosis:
    if worked:
        return Diagnosis("ok", part, "It read a drawn sample.")
    return Diagnosis("failed", part, f"It could not read a drawn sample. {_REINSTALL}")


def of_extras() -> Iterator[Diagnosis]:
    needs: defaultdict[str, list[str]] = defaultdict(list)
    for requirement in importlib.metadata.requires(_DISTRIBUTION) or ():
        if found := re.match(r'([\w.-]+).*extra == "(?!dev)(\w+)"', requirement):
            needs[found[2]].append(found[1])
    for extra, names in needs.items():
        if lacking := [name for name in names if not any(importlib.metadata.distributions(name=name))]:
            fix = f"From the LedgerMind checkout, run: pip install '.[{extra}]'"
            yield Diagnosis("missing", f"extra {extra}", f"It lacks {', '.join(lacking)}. {fix}")
        else:
            yield Diagnosis("ok", f"extra {extra}", "It is installed.")


def of_cache() -> Diagnosis:
    folder = cache_dir()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        fix = "Set LEDGERMIND_CACHE_DIR to another folder."
        return Diagnosis("failed", "cache", f"{folder} cannot be written ({error.strerror}). {fix}")
    return Diagnosis("ok", "cache", f"It is in {folder}.")


def _number() -> Image.Image:
    canvas = Canvas(256, 128)
    canvas.text((128, 64), _NUMBER, 64, align="m")
    return canvas.image()
