"""Drawn bills, and a model whose answers depend on its prompt."""

import io
import re

import dspy

from ledgermind import LedgerMind
from support.scripted import ScriptedOcr, page_with, scripted_lm, seen
from support.server import ChatServer

ADVICE = "Give the value that stands with the label in the question."
HARD = "What do I owe?"
BILL = ["Tea 4.50", "Cake 13.87", "Soup 6.20", "TOTAL 24.57"]


def bills(count=20):
    """Two questions on each bill, so that any split is even: the tea, and the total as `HARD` asks it."""
    examples = []
    for number in range(count):
        image = page_with(BILL)
        left = 44 + 6 * (number // 2)
        image.paste((190, 190, 190), (left, 82, left + 6, 90))  # No two bills are the same.
        file = io.BytesIO()
        image.save(file, "PNG")
        question, answer = (HARD, "24.57") if number % 2 else ("What does the tea cost?", "4.50")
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
    return reply("TOTAL 24.57" if asked(prompt) == HARD and (ADVICE in prompt or has_demo) else "Tea 4.50")


def bill_lm(answer=careless, **script):
    stages = dict.fromkeys(("answer", "decide", "re_answer", "visual_fallback"), answer)
    return scripted_lm(**stages | {"observe": {"observations": []}, "reason": {"steps": []}} | script)


def bill_program(lm=None, **settings):
    """With no second try, so that a wrong answer is the first stage's alone."""
    settings = {"escalate": False, "re_answer": False, "pick_label": False, **settings}
    return LedgerMind(lm or bill_lm(), ocr=ScriptedOcr(BILL), settings=settings)


def bill_server(answer=careless, instruction=f"Be brief. {ADVICE}"):
    """`bill_lm` on loopback, which also writes `instruction` when it is asked to reflect."""

    def play(request):
        if request.fields == ["new_instruction"]:
            return {"new_instruction": instruction}
        if not request.fields:  # A small model's plain prompt.
            return answer(request.text)["answer"]
        return answer(request.text)

    return ChatServer(play)
