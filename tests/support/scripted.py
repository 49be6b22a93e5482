"""A model and an OCR engine that say what a test tells them to. They prove control flow, never quality.

    lm = scripted_lm(answer={"answer": "18.37"}, decide=[first_reply, second_reply])
    LedgerMind(lm, ocr=ScriptedOcr(["Tea 4.50", "TOTAL 18.37"]))(question=..., images=[page_with(lines)])

A stage's reply is a dict, a list of them (the last repeats), or a function of the prompt's text.
A dict needs only the fields that the test is about: required ones that it leaves out are sent blank.
"""

import json
import re
import threading
import uuid
from types import NoneType
from typing import Literal, get_args, get_origin

import dspy
import numpy as np
from dspy.lm15 import Message, Response, Usage, response_to_events
from PIL import Image, ImageDraw, ImageFont

from ledgermind import LedgerMind
from ledgermind.program.structure.readings import Line

RECEIPT = ["Tea 4.50", "Cake 13.87", "TOTAL 18.37"]
PLAN = {"plan": dict.fromkeys(("look_for", "method", "test", "answer_form", "granularity"), "as asked")}


def seen(text, category="text", targets=()):
    return {"category": category, "text": text, "targets": list(targets)}


def pointed(value, *labels):
    return seen(value) | {"labels": list(labels)}


def step(role, text, *cites, **more):
    return {"role": role, "text": text, "cites": list(cites), **more}


def id_of(prompt, text):
    """The id of the first evidence line in a prompt that holds `text`."""
    return re.search(rf"\b(e\d+) \[[^\]\n]*\] [^\n]*?{re.escape(text)}", prompt)[1]


_SIGNATURES = {name: predictor.signature for name, predictor in LedgerMind().stages.items()}
# To ask one of these without a script is a test's failure. Any other stage then replies with blanks.
_NEED_A_SCRIPT = {
    *("answer", "observe", "pick_region", "read", "refine_query", "reason", "verify_hypothesis"),
    *("decide", "re_answer", "visual_fallback", "reflect", "extract_fields"),
}


def stage_of(fields, prompt, signatures=_SIGNATURES):
    """The stage that fits a request best: by its outputs, then its inputs, then its instructions."""
    inputs = set(re.findall(r"\[\[ ## (\w+) ## \]\]", prompt))
    words = " ".join(prompt.split())

    def misfit(name):
        signature = signatures[name]
        return (
            len(signature.output_fields.keys() ^ set(fields)),
            len(signature.input_fields.keys() ^ inputs),
            " ".join(signature.instructions.split()) not in words,
        )

    return min(signatures, key=misfit)


def completed(reply, fields):
    """`reply` with a blank for each required one of the pydantic `fields` that it lacks, at any depth."""
    blanks = {name: _blank(field.annotation) for name, field in fields.items() if field.is_required()}
    return {
        name: _completed_value(value, fields[name].annotation) if name in fields else value
        for name, value in (blanks | reply).items()
    }


def _completed_value(value, annotation):
    if isinstance(value, list) and get_origin(annotation) is list:
        return [_completed_value(item, get_args(annotation)[0]) for item in value]
    is_model = isinstance(value, dict) and hasattr(annotation, "model_fields")
    return completed(value, annotation.model_fields) if is_model else value


def _blank(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)[0]
    if NoneType in get_args(annotation):
        return None
    return {} if hasattr(annotation, "model_fields") else (get_origin(annotation) or annotation)()


class ScriptedEngine:
    supports_response_schema = True
    supported_params = frozenset({"response_format"})

    def __init__(self, script):
        self.script = {"plan": PLAN, "pick_label": {"picked": []}, **script}
        self.stages = []
        self.prompts = []
        self._lock = threading.Lock()

    def complete(self, request):
        parts = [part for message in request.messages for part in message.parts]
        prompt = "\n".join([request.system or "", *(part.text for part in parts if part.type == "text")])
        stage = stage_of(request.config.response_format["schema"]["properties"], prompt)
        with self._lock:
            turn = self.stages.count(stage)
            self.stages.append(stage)
            self.prompts.append(prompt)
        reply = self.script[stage] if stage in _NEED_A_SCRIPT else self.script.get(stage, {})
        reply = reply[min(turn, len(reply) - 1)] if isinstance(reply, list) else reply
        reply = reply(prompt) if callable(reply) else reply
        if isinstance(reply, dict):
            reply = completed(reply, _SIGNATURES[stage].output_fields)
        return Response(
            id=None,
            model=request.model,
            message=Message.assistant(reply if isinstance(reply, str) else json.dumps(reply)),
            finish_reason="stop",
            usage=Usage(input_tokens=100, output_tokens=10),
        )

    def stream(self, request):
        return response_to_events(self.complete(request))

    def __deepcopy__(self, memo):
        return self


def scripted_lm(**script):
    """`lm.engine.stages` lists the stages that were asked, and `lm.engine.prompts` their text."""
    return dspy.LM("scripted/model", engine=ScriptedEngine(script), cache=False)


def stubborn_lm(reply, **script):
    """A model that gives the same answer at every stage, and observes and reasons nothing."""
    answers = {name: reply for name, signature in _SIGNATURES.items() if "answer" in signature.output_fields}
    silent = {"observe": {"observations": []}, "reason": {"steps": []}, "reflect": {"critique": "-", **reply}}
    return scripted_lm(**answers | silent | script)


_WIDTH, _PITCH, _MARGIN, _SIZE = 640, 60, 40, 28


def page_with(lines):
    image = Image.new("RGB", (_WIDTH, 2 * _MARGIN + _PITCH * max(len(lines), 3)), "white")
    font = ImageFont.load_default(_SIZE)
    for number, line in enumerate(lines):
        ImageDraw.Draw(image).text((_MARGIN, _MARGIN + _PITCH * number), line, "black", font)
    return image


class ScriptedOcr:
    """Reads the page as `lines`, then each zoomed region as the next of `zooms` (the last repeats).

    A line is a text or `(text, confidence)`, and is put where the image has ink. An exception is raised.
    Without `zooms`, every image with as many bands of ink reads as `lines`.
    """

    def __init__(self, lines, zooms=()):
        self.name = f"scripted {uuid.uuid4()}"
        self.lines, self.zooms = lines, list(zooms)
        self.calls = 0

    def read(self, image):
        self.calls += 1
        if isinstance(self.lines, Exception):
            raise self.lines
        bands = _ink_bands(image)
        if self.calls == 1 or (not self.zooms and len(bands) == len(self.lines)):
            return [_line(line, band) for line, band in zip(self.lines, bands, strict=True)]
        zoom = self.zooms[min(self.calls - 2, len(self.zooms) - 1)] if self.zooms else None
        if isinstance(zoom, Exception):
            raise zoom
        return [_line(zoom, max(bands, key=lambda band: band[3] - band[1]))] if zoom and bands else []

    def __deepcopy__(self, memo):
        return self


def _line(line, band):
    text, confidence = (line, 0.99) if isinstance(line, str) else line
    return Line.level(text, band, confidence)


def _ink_bands(image):
    ink = np.asarray(image.convert("L")) < 128
    edges = np.flatnonzero(np.diff(np.r_[0, ink.any(axis=1), 0]))
    bands = []
    for top, bottom in zip(edges[::2], edges[1::2], strict=True):
        columns = np.flatnonzero(ink[top:bottom].any(axis=0))
        bands.append((int(columns[0]), int(top), int(columns[-1]) + 1, int(bottom)))
    return bands
