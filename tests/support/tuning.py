"""Drawn bills, an OCR engine that knows them, and a model whose answers depend on its prompt."""

import io
import re
import uuid

import dspy

from support.scripted import ScriptedOcr, page_with, scripted_lm, seen

ADVICE = "Give the value that stands with the label in the question."


def bill(number):
    """Bills differ in their number of rows, by which `BillOcr` tells them apart. They say the same."""
    return ["Tea 4.50", "Cake 13.87", "Soup 6.20", "TOTAL 24.57", *["Thank you"] * (number % 3)]


class BillOcr:
    def __init__(self):
        self.name = f"bills {uuid.uuid4()}"

    def read(self, image):
        rows = {page_with(bill(number)).height: bill(number) for number in range(3)}.get(image.height)
        return ScriptedOcr(rows).read(image) if rows else []

    def __deepcopy__(self, memo):
        return self


def bills(count=20):
    """Half ask for the total, which `careless` gets wrong, and half for the tea."""
    examples = []
    for number in range(count):
        image = page_with(bill(number))
        image.putpixel((number, 0), (200, 200, 200))
        image.paste((255 - number, 250, 250), (600, 0, 640, 20))  # So that no two share a cached reply.
        file = io.BytesIO()
        image.save(file, "PNG")
        question, answer = (
            ("What is the total?", "24.57") if number % 2 else ("What does the tea cost?", "4.50")
        )
        fields = {"id": f"bill-{number}", "question": question, "images": [file.getvalue()], "answer": answer}
        examples.append(dspy.Example(fields).with_inputs("question", "images"))
    return examples


def asked(prompt):
    """The question itself, not a demo's."""
    return re.findall(r"What [\w ]+\?", prompt)[-1]


def reply(row):
    return {"observations": [seen(row)], "answer": row.split()[-1]}


def careless(prompt):
    """Takes the first amount for the total, unless its prompt has `ADVICE` or a demo."""
    has_demo = len(re.findall(r"What [\w ]+\?", prompt)) > 1
    return reply("TOTAL 24.57" if "total" in asked(prompt) and (ADVICE in prompt or has_demo) else "Tea 4.50")


def bill_lm(answer=careless, **script):
    stages = dict.fromkeys(("answer", "decide", "re_answer", "visual_fallback"), answer)
    return scripted_lm(**stages | {"observe": {"observations": []}, "reason": {"steps": []}} | script)
