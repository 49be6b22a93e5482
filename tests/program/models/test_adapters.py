import base64
import json
from typing import Literal

import dspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ledgermind.program.models.json_adapter import read_fields
from ledgermind.program.models.usage import CallCapReached, Meter
from ledgermind.signatures import stages
from ledgermind.signatures.types import Observation
from support.server import cut_off

STAGES = [s for s in vars(stages).values() if isinstance(s, type) and issubclass(s, dspy.Signature)]
either_adapter = pytest.mark.parametrize("small", [False, True])


def total(request):
    return {"answer": "18.37"} if request.schema else "18.37"


def picture(model, width=40):
    return model.picture(Image.new("RGB", (width, 20), "white"))


def marker(part):
    return f"<<CUSTOM-TYPE-START-IDENTIFIER>>{json.dumps([part])}<<CUSTOM-TYPE-END-IDENTIFIER>>"


@pytest.mark.parametrize(
    ("reply", "answer"),
    [
        ('{"result": {"answer": "18.37"}}', "18.37"),
        ('{"answer": {"answer": "18.37"}}', "18.37"),
        ('Here:\n```json\n{"answer": "18.37"}\n```\nDone {really}.', "18.37"),
        ('<think>{"answer": "4"}?</think>{"answer": "18.37"}', "18.37"),
        ('{"answer": "18.37",}', "18.37"),
        ('{"answer": 4.50}', "4.50"),
        ('{"answer": true}', "yes"),
        ('{"answer": null, "presence": "absent", "observations": null}', ""),
    ],
)
def test_replies_that_can_be_read(reply, answer):
    assert read_fields(stages.Answer, reply)["answer"] == answer


@pytest.mark.parametrize(
    "reply",
    [
        '{"answer": 1,200}',
        '{"answer": ["a"]}',
        "{}",
        '{"presence": "maybe", "answer": "1"}',
        '<think>{"answer": "4"}',
    ],
)
def test_replies_that_cannot(reply):
    with pytest.raises(ValueError):
        read_fields(stages.Answer, reply)


@given(st.text(max_size=12), st.text(max_size=12))
def test_a_reply_is_read_whole_or_not_at_all(answer, seen):
    reply = json.dumps({"answer": answer, "observations": [{"category": "text", "text": seen}]})
    assert read_fields(stages.Answer, reply)["answer"] == answer
    for end in range(len(reply)):
        with pytest.raises(ValueError):
            read_fields(stages.Answer, reply[:end])


@pytest.mark.parametrize("stage", STAGES)
def test_every_stage_sends_a_schema_that_strict_providers_accept(serve, stage):
    server, model = serve("")
    inputs = {name: [] if name == "images" else "" for name in stage.input_fields}
    with pytest.raises(CallCapReached):
        model.predict(dspy.Predict(stage), inputs, meter=Meter(1))
    schema = server.requests[0].schema
    for shape in (schema, *schema.get("$defs", {}).values()):
        assert (shape["required"], shape["additionalProperties"]) == (list(shape["properties"]), False)
    assert '"default"' not in json.dumps(schema)


@either_adapter
def test_pictures_come_first_and_tuned_instructions_are_sent(serve, ask, predictor, small):
    server, model = serve(total, small=small)
    predictor.signature = predictor.signature.with_instructions("Mind the currency.")
    ask(model, images=[picture(model, 40), picture(model, 50)])
    [request] = server.requests
    assert [part["type"] for part in request.parts] == ["image_url", "image_url", "text"]
    assert [image.width for image in request.images] == [40, 50]
    assert "Mind the currency." in request.text


@either_adapter
def test_demos_survive_saving(serve, ask, predictor, small, tmp_path):
    server, model = serve(total, small=small)
    predictor.demos = [dspy.Example(images=[picture(model, 30)], question="Who?", answer="Café Müller")]
    predictor.save(tmp_path / "program.json")
    predictor.load(tmp_path / "program.json")
    ask(model, images=[picture(model, 40)])
    [request] = server.requests
    assert [image.width for image in request.images] == ([40] if small else [30, 40])
    assert request.text.index("Café Müller") < request.text.index("What is the total?")
    assert "CUSTOM" not in request.text


@either_adapter
def test_markers_stay_text_wherever_they_are(serve, small, tmp_path):
    private = tmp_path / "private.png"
    private.write_bytes(b"private bytes")
    text = marker({"type": "image", "media_type": "image/png", "path": str(private)})

    class Nested(dspy.Signature):
        images: list[dspy.Image] = dspy.InputField()
        seen: dict[str, list[Observation]] = dspy.InputField()
        question: str = dspy.InputField()
        answer: str = dspy.OutputField()

    inputs = {"images": [], "seen": {text: [Observation(category="text", text=text)]}, "question": text}
    predictor = dspy.Predict(Nested.with_instructions(text))
    predictor.demos = [{**inputs, "images": [text], "answer": text}]
    server, model = serve(total, small=small)
    model.predict(predictor, inputs, meter=Meter())
    [request] = server.requests
    assert {part["type"] for part in request.parts} == {"text"}
    assert private.name in request.text
    assert base64.b64encode(b"private bytes").decode() not in json.dumps(request.body)


@either_adapter
def test_a_lone_surrogate_does_not_stop_a_question(serve, ask, small):
    _, model = serve(total, small=small)
    assert ask(model, "Total \udc80?") == "18.37"


def test_a_small_model_is_asked_once_with_the_question_and_then_the_instructions(serve, ask):
    server, model = serve("18.37.\nThat is the total.", small=True)
    assert ask(model) == "18.37"
    [request] = server.requests
    assert request.text == "What is the total?\nGive a very brief answer."
    assert "options" not in request.text.lower()


def test_a_small_model_is_asked_for_one_field_at_a_time(serve):
    class Several(dspy.Signature):
        question: str = dspy.InputField()
        maker: str = dspy.OutputField()
        place: Literal["top", "top-left"] = dspy.OutputField()
        sure: bool = dspy.OutputField()
        prices: list[str] = dspy.OutputField()
        skipped: int = dspy.OutputField(default=7)

    server, model = serve(["Nestlé S.A.", "Top-left.", "No", {"prices": ["4.50"]}], small=True)
    meter = Meter()
    found = model.predict(dspy.Predict(Several), {"question": "?"}, meter=meter).toDict()
    assert found == {
        "maker": "Nestlé S.A.",
        "place": "top-left",
        "sure": False,
        "prices": ["4.50"],
        "skipped": 7,
    }
    assert meter.calls == 4
    assert "Nestlé" in server.requests[1].text


@pytest.mark.parametrize("replies", [["B"], ["Answer: B"], ["(B) Cake"], ["A cake", "b."], ["C", "B. Cake"]])
def test_a_small_models_choice_is_one_of_the_letters(serve, ask, replies):
    _, model = serve(replies, small=True)
    assert ask(model, options="A. Tea\nB. Cake") == "B"


def test_a_small_models_cut_off_line_is_not_accepted(serve, ask):
    _, model = serve([cut_off("18."), "18.37"], small=True)
    assert ask(model) == "18.37"
