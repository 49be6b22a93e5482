"""The built-in model's speed, always side by side and with cold caches.

    python benchmarks/local_model.py engine|questions|busy DATA_DIR [--limit N] [--seed N]

engine     beside plain transformers, in the number type that this processor has in silicon
questions  LedgerMind with all its witnesses, beside the bare model
busy       the model, OCR and each witness, alone and beside a process that keeps one core busy

DATA_DIR holds questions.jsonl, of which a sample is drawn. OMP_NUM_THREADS=1 steadies the times.
"""

import argparse
import math
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from ledgermind import LedgerMind, RapidOcr
from ledgermind.data import load
from ledgermind.data.drawings import draw_gauge
from ledgermind.optimize.variants.baselines import AnswerBriefly, Bare
from ledgermind.program.documents.loading import load_pages
from ledgermind.program.models.resolve import BUILT_IN, resolve_model
from ledgermind.program.models.small_adapter import LINE_TOKENS
from ledgermind.program.witnesses.panel import panel_of

SOURCE = BUILT_IN.removeprefix("local/")


class Timed(NamedTuple):
    result: object
    processor: float
    clock: float


def timed(function, *arguments):
    processor, clock = time.process_time(), time.perf_counter()
    return Timed(function(*arguments), time.process_time() - processor, time.perf_counter() - clock)


def ask(program, example, *, seen=False):
    """With nothing on disk, and nothing in the engine's memory unless the picture is to be `seen`."""
    encoder = resolve_model(BUILT_IN).lm.endpoint.lm.engine._model()._encoder
    if not seen:
        encoder._prefixes.clear()
    encoder._prompts.clear()
    with tempfile.TemporaryDirectory() as cache:
        os.environ["LEDGERMIND_CACHE_DIR"] = cache
        return program(example.question, example.images, example.get("options")).answer


def plain_transformers():
    import transformers

    from ledgermind.program.models.local_weights import hardware

    device, dtype = hardware()
    processor = transformers.AutoProcessor.from_pretrained(SOURCE)
    model = transformers.AutoModelForImageTextToText.from_pretrained(SOURCE, dtype=dtype).to(device)
    print(f"plain transformers runs in {dtype}")

    def ask_plain(example):
        image = resolve_model(BUILT_IN).picture(load_pages(example.images)[0].image()).to_pil()
        text = f"{example.question}\n{AnswerBriefly.instructions}"
        chat = [{"role": "user", "content": [{"type": "image"}, {"type": "text", "text": text}]}]
        side = math.ceil(max(image.size) / 512) * 512
        batch = processor(
            text=processor.apply_chat_template(chat, add_generation_prompt=True),
            images=[image],
            size={"longest_edge": side},
            do_image_splitting=side > 512,
            return_tensors="pt",
        ).to(device)
        tokens = model.generate(**batch, max_new_tokens=LINE_TOKENS, do_sample=False)
        return processor.decode(tokens[0, batch["input_ids"].shape[1] :], skip_special_tokens=True).strip()

    return ask_plain


def report(**times):
    """The ratios are to the first."""
    for kind in ("processor", "clock"):
        medians = {name: statistics.median(getattr(t, kind) for t in each) for name, each in times.items()}
        first = next(iter(medians.values()))
        said = (f"{name} {seconds:.2f} ({seconds / first:.2f} times)" for name, seconds in medians.items())
        print(f"median {kind} seconds:", ", ".join(said), flush=True)


def engine(examples):
    examples, bare = [e for e in examples if not e.get("options")], Bare(LedgerMind(BUILT_IN))
    print(f"n = {len(examples)}; start-up and first answer {timed(ask, bare, examples[0]).processor:.1f} s")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")
    ask_plain = plain_transformers()
    rounds = [
        (timed(ask_plain, e), timed(ask, bare, e), timed(lambda e=e: ask(bare, e, seen=True)))
        for e in examples
    ]
    for plain, ours, _ in rounds:
        print(f"{plain.processor:5.1f} s {plain.result!r}, {ours.processor:5.1f} s {ours.result!r}")
    report(**dict(zip(("plain", "engine", "again"), zip(*rounds, strict=True), strict=True)))


def questions(examples):
    program = LedgerMind(BUILT_IN)
    bare = Bare(program)
    ask(program, examples[0])
    rounds = []
    for example in examples:
        rounds.append((timed(ask, bare, example), timed(ask, program, example)))
        print(example.id, *(f"{t.processor:5.1f} {t.clock:5.1f}" for t in rounds[-1]), flush=True)
    report(**dict(zip(("bare", "ledgermind"), zip(*rounds, strict=True), strict=True)))


def busy(examples):
    bare, ocr = Bare(LedgerMind(BUILT_IN)), RapidOcr()
    pages = [load_pages(example.images)[0] for example in examples]
    work = {
        "model": lambda: [ask(bare, example) for example in examples],
        "ocr": lambda: [ocr.read(page.image()) for page in pages],
    }
    for seat in panel_of((), ocr):
        shown = load_pages(draw_gauge(65)) if seat.source == "dials" else pages
        work[seat.source] = lambda seat=seat, shown=shown: [seat.witness.read(page) for page in shown]
    for name, action in work.items():
        action()
        alone = timed(action).clock
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinner:
            try:
                beside = timed(action).clock
            finally:
                spinner.kill()
        print(
            f"{name}: {alone:.2f} s alone, {beside:.2f} s beside it: {beside / alone:.2f} times (target 2.5)"
        )


def main():
    measures = {measure.__name__: measure for measure in (engine, questions, busy)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("data", type=Path)
    parser.add_argument("--limit", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    measures[arguments.measure](random.Random(arguments.seed).sample(load(arguments.data), arguments.limit))


if __name__ == "__main__":
    main()
