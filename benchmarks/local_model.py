"""The built-in engine beside plain transformers, on the same pictures, prompts and tiles.

    python benchmarks/local_model.py DATA_DIR [--limit N] [--detail low|high] [--threads N]

DATA_DIR holds questions.jsonl. Times are processor seconds, so use one thread on a busy machine.
"""

import argparse
import json
import math
import resource
import statistics
import time
from pathlib import Path

import dspy
import torch
from PIL import Image

from ledgermind.program.models import local_weights
from ledgermind.program.models.resolve import BUILT_IN, resolve_model
from ledgermind.program.models.small_adapter import LINE_TOKENS
from ledgermind.program.models.small_prompt import render
from ledgermind.program.models.usage import Meter


class Ask(dspy.Signature):
    """Give a very brief answer."""

    images: list[dspy.Image] = dspy.InputField()
    question: str = dspy.InputField()
    answer: str = dspy.OutputField()


def timed(function, *arguments):
    started = time.process_time()
    return function(*arguments), time.process_time() - started


def ask_engine(model, inputs):
    return model.predict(dspy.Predict(Ask), inputs, meter=Meter()).answer


def ask_plain(processor, model, inputs):
    content = [{"type": "image"}, {"type": "text", "text": render(Ask, [], inputs, "answer")}]
    prompt = processor.apply_chat_template([{"role": "user", "content": content}], add_generation_prompt=True)
    image = inputs["images"][0].to_pil()
    side = math.ceil(max(image.size) / 512) * 512
    batch = processor(
        text=prompt,
        images=[image],
        size={"longest_edge": side},
        do_image_splitting=side > 512,
        return_tensors="pt",
    ).to(model.device)
    tokens = model.generate(**batch, max_new_tokens=LINE_TOKENS, do_sample=False)
    return processor.decode(tokens[0, batch["input_ids"].shape[1] :], skip_special_tokens=True).strip()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--limit", type=int, default=12)
    parser.add_argument("--detail", choices=["low", "high"], default="low")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)

    model = resolve_model(BUILT_IN, options={"cache": False})
    rows = [json.loads(line) for line in (arguments.data / "questions.jsonl").read_text().splitlines()]
    questions = [
        {
            "images": [model.picture(Image.open(arguments.data / image), arguments.detail)],
            "question": question,
        }
        for image, question in list({row["image"]: row["question"] for row in rows}.items())[
            : arguments.limit
        ]
    ]
    warm_up = {"images": [model.picture(Image.new("RGB", (64, 64), "red"))], "question": "What colour is it?"}
    _, start_up = timed(ask_engine, model, warm_up)
    engine = [(timed(ask_engine, model, inputs), timed(ask_engine, model, inputs)) for inputs in questions]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6

    loaded = local_weights.load(BUILT_IN.removeprefix("local/"))
    ask_plain(*loaded, warm_up)
    plain = [timed(ask_plain, *loaded, inputs) for inputs in questions]

    print(f"n = {len(questions)}, detail {arguments.detail}, {arguments.threads} thread(s); median seconds")
    print(f"plain transformers      {statistics.median(seconds for _, seconds in plain):.2f}")
    print(f"engine, new picture     {statistics.median(first[1] for first, _ in engine):.2f}")
    print(f"engine, same picture    {statistics.median(again[1] for _, again in engine):.2f}")
    print(f"engine: start-up and first answer {start_up:.1f} s, peak memory {peak:.1f} GB")
    pairs = [(first[0], theirs) for (first, _), (theirs, _) in zip(engine, plain, strict=True)]
    different = [(ours, theirs) for ours, theirs in pairs if ours.rstrip(".") != theirs.rstrip(".")]
    print(f"different answers: {len(different)}", *different, sep="\n  ")


if __name__ == "__main__":
    main()
