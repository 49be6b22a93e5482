"""What people do with any DSPy module."""

import asyncio
import json
import threading

import dspy
import pytest
from dspy.utils import DummyLM

from ledgermind import InputError, LedgerMind, tool
from ledgermind.metrics import Objective
from support.extracting import fields_reply
from support.scripted import RECEIPT, ScriptedOcr, page_with, seen, stubborn_lm
from support.server import ChatServer

TOTAL = "What is the total?"
RIGHT = {"answer": "18.37"}


@pytest.fixture
def asked(tmp_path):
    page_with(RECEIPT).save(tmp_path / "receipt.png")
    return {"question": TOTAL, "images": [str(tmp_path / "receipt.png")]}


@pytest.fixture
def examples(asked):
    return [dspy.Example(**asked, **RIGHT).with_inputs(*asked)] * 2


def reader(lm=None, **more):
    return LedgerMind(lm or stubborn_lm(RIGHT), ocr=ScriptedOcr(RECEIPT), **more)


class Parent(dspy.Module):
    def __init__(self, child):
        super().__init__()
        self.child = child


def test_batch_and_evaluate_with_its_json_file(examples, tmp_path):
    assert [result.answer for result in reader().batch(examples)] == ["18.37"] * 2
    assert dspy.Evaluate(devset=examples, metric=Objective())(reader()).score == 100
    evaluate = dspy.Evaluate(devset=examples, metric=dspy.evaluate.answer_exact_match)
    evaluate(reader(), save_as_json=str(tmp_path / "out.json"))
    assert json.loads((tmp_path / "out.json").read_text())[0]["support"] == "corroborated"


@pytest.mark.parametrize("is_async", [False, True])
def test_streaming_gives_each_stage_then_the_result_and_no_unchecked_text(asked, is_async):
    with ChatServer([RIGHT]) as server:
        program = reader(dspy.LM(server.model, api_base=server.url))
        *statuses, result = dspy.streamify(program, is_async_program=is_async, async_streaming=False)(**asked)
    assert [status.message for status in statuses] == ["reading the text", "answering"]
    assert result.answer == "18.37"


def test_a_step_in_a_thread_of_its_own_is_streamed_too(asked):
    @tool
    def catalogue(query: str) -> list[str]:
        """Prices."""
        return ["Tea 4.50"]

    @tool
    def archive(query: str) -> list[str]:
        """Older prices."""
        return ["Tea 4.20"]

    program = reader(stubborn_lm({"answer": "Assam"}), tools=[catalogue, archive])
    *statuses, _ = dspy.streamify(program, async_streaming=False)(**asked | {"question": "What tea is it?"})
    assert {"asking catalogue", "asking archive"} <= {status.message for status in statuses}


def test_streaming_a_parent_that_asks_from_its_own_threads(examples):
    class Many(Parent):
        def forward(self):
            return dspy.Prediction(answers=[result.answer for result in self.child.batch(examples)])

    *_, result = dspy.streamify(Many(reader()), async_streaming=False)()
    assert result.answers == ["18.37"] * 2


def test_aextract_runs_documents_side_by_side(asked):
    both_asked = threading.Barrier(2, timeout=30)

    def reply(_):
        both_asked.wait()
        return fields_reply(total="18.37")

    async def extract_twice(program):
        return await asyncio.gather(*(program.aextract(asked["images"], {"total": "money"}) for _ in "ab"))

    extractions = asyncio.run(extract_twice(reader(stubborn_lm(RIGHT, extract_fields=reply))))
    assert [extraction["total"].text for extraction in extractions] == ["18.37"] * 2


def test_set_lm_replaces_the_model_of_a_copy_alone(asked):
    program = reader(stubborn_lm({"answer": "4.50"}))
    copied = program.deepcopy()
    copied.set_lm(DummyLM([RIGHT]))
    assert copied(**asked).usage.model_calls == 1
    assert (copied.get_lm().model, program.get_lm().model) == ("dummy", "scripted/model")


def test_best_of_n_varies_the_programs_own_model(asked):
    with ChatServer([RIGHT]) as server:
        program = reader(dspy.LM(server.model, api_base=server.url))
        assert dspy.BestOfN(program, 2, lambda _, result: result.confidence, 2)(**asked).answer == "18.37"
    assert [request.body["temperature"] for request in server.requests] == [1, 1]


def test_a_bootstrapped_program_is_saved_with_its_parent(examples, tmp_path):
    optimizer = dspy.BootstrapFewShot(metric=Objective(), max_labeled_demos=0)
    compiled = optimizer.compile(reader(settings={"max_calls": 5}), trainset=examples[:1])
    Parent(compiled).save(tmp_path / "parent.json")
    parent = Parent(reader())
    parent.load(tmp_path / "parent.json")
    assert (len(parent.child.answer.demos), parent.child.settings.max_calls) == (1, 5)


def test_save_and_load_take_dspys_arguments_and_never_a_model(tmp_path):
    program = LedgerMind(dspy.LM("openai/gpt-4o", api_key="my-own-key"), settings={"max_calls": 5})
    program.save(tmp_path / "whole", save_program=True)
    assert b"my-own-key" not in (tmp_path / "whole" / "program.pkl").read_bytes()
    assert dspy.load(tmp_path / "whole", allow_pickle=True).settings.max_calls == 5

    program.save(file := tmp_path / "state.json", save_program=False)
    state = json.loads(file.read_text())
    state["answer"]["lm"] = program.lm.dump_state()
    file.write_text(json.dumps(state))
    with dspy.context(lm=stubborn_lm(RIGHT)):
        loaded = LedgerMind().load(file, allow_pickle=False)
        assert (loaded.settings.max_calls, loaded.get_lm().model) == (5, "scripted/model")


def test_arguments_of_the_wrong_kind():
    assert len(LedgerMind(tools=tool(lambda query: "a hit")).tools) == 1
    for wrong in ({"ocr": "tesseract"}, {"settings": "paper"}):
        with pytest.raises(InputError):
            LedgerMind(**wrong)


def test_an_answer_made_without_a_broken_engine_warns(asked):
    with pytest.warns(UserWarning, match="without ocr.*no GPU"):
        result = LedgerMind(stubborn_lm(RIGHT), ocr=ScriptedOcr(RuntimeError("no GPU")))(**asked)
    assert result.support == "observed"


def test_a_key_in_an_engines_error_reaches_neither_the_warning_nor_the_trace(asked, tmp_path):
    engine = ScriptedOcr(RuntimeError("403 for /read?key=my-own-key"))
    with pytest.warns(UserWarning, match="403 for") as warned:
        result = LedgerMind(stubborn_lm(RIGHT), ocr=engine)(**asked)
    result.trace.save(file := tmp_path / "trace.json")
    assert "403 for" in file.read_text()
    assert "my-own-key" not in file.read_text() + "".join(str(warning.message) for warning in warned)


@pytest.mark.parametrize("nothing", [None, "none", "N/A", " - ", "Not applicable.", "None needed"])
def test_a_word_for_nothing_in_an_optional_field_is_nothing(asked, nothing):
    observation = {**seen("The paper is white", "object"), "targets": nothing}
    reply = {
        "answer": "no",
        "observations": [observation],
        "expression": nothing,
        "outside_knowledge": nothing,
    }
    result = reader(stubborn_lm(reply))("Is the paper red?", asked["images"])
    assert (result.answer, result.support, result.usage.model_calls) == ("no", "observed", 1)
