import dspy
import pytest

from ledgermind.metrics.official import official_score

OPTIONS = ["red", "green", "blue"]


@pytest.mark.parametrize(
    ("benchmark", "response", "letter"),
    [
        ("mmmu", "B.", "B"),
        ("mmmu", "(C), not A or B here", "C"),
        ("mmmu", "Either A or B will do", "B"),
        ("mmmu", "it looks red but is really green", "B"),
        ("mmmu", "green", None),
        ("mmmu-pro", "(A) is wrong. Answer: C", "C"),
        ("mmmu-pro", "Answer: Blue", "B"),
        ("mmmu-pro", "I pick C.\nDone", "C"),
        ("mmmu-pro", "no idea", None),
        ("mmstar", "the answer is c", "C"),
        ("mmstar", "Answer: B", "A"),
        ("emma", r"So \boxed{\text{B}}.", "B"),
        ("emma", "The answer is blue.", "C"),
        ("vstar", "(B) green", "B"),
        ("vstar", "Answer: C", "C"),
        ("vtc-bench", "A seems likely. <answer>B</answer>", "B"),
        ("vtc-bench", "<answer>Blue</answer>", "C"),
    ],
)
def test_the_letter_that_each_rule_reads(benchmark, response, letter):
    examples = [dspy.Example(benchmark=benchmark, options=OPTIONS, answer=gold) for gold in "ABC"]
    assert [official_score(example, response) for example in examples] == [gold == letter for gold in "ABC"]


@pytest.mark.parametrize(
    ("benchmark", "gold", "response", "score"),
    [
        ("mmmu", "0.9965", "Therefore, the answer is 1.", 1),
        ("mmmu", "1200", "x = 1,200 units", 1),
        ("mmmu", "12", "12 rows, so 13", 0),
        ("mmmu", ["Tampa", "Florida"], "It is in Florida.", 1),
        ("emma", "3", "three", 1),
        ("emma", "0.333", r"\boxed{0.33}", 1),
        ("chartqa", "100", "105", 1),
        ("chartqa", "100", "106", 0),
        ("chartqa", "2019", "2016", 1),
        ("chartqa", "62", "62%", 0),
        ("chartqa", "1200", "1,200", 0),
        ("chartqa", "0", "0.0", 0),
        ("chartqa", "Yes", "yes", 1),
        ("vtc-bench", "Main Street", "<answer>It says MAIN STREET.</answer>", 1),
        ("vtc-bench", "7", "17", 1),
        ("vtc-bench", "7", "7 at first. <answer>8</answer>", 0),
        ("docvqa", "abcd", "ABCx", 0.75),
        ("docvqa", "abcd", None, 0),
        ("mc-search", "It was Rome", "Rome", 0.5),
        ("mmmu", None, "A", None),
        (None, "A", "A", None),
    ],
)
def test_open_answers(benchmark, gold, response, score):
    assert official_score(dspy.Example(benchmark=benchmark, answer=gold), response) == score
