import asyncio

import dspy
import pytest
from dspy import lm15
from dspy.clients.base_lm import GLOBAL_HISTORY
from dspy.utils.callback import BaseCallback

from ledgermind.program.base.errors import ModelError
from ledgermind.program.base.storage import cache_dir
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.models.usage import CallCapReached, Meter
from support.server import SERVER_ERROR


def numbered(request):
    return {"answer": str(request.number)}


def test_a_question_is_metered_the_same_warm_or_cold(serve, ask):
    server, model = serve([SERVER_ERROR, "nonsense", {"answer": "18.37"}], input_price=2, output_price=10)
    cold, warm = Meter(), Meter()
    assert ask(model, meter=cold) == ask(model, meter=warm) == "18.37"
    assert len(server.requests) == 3
    assert (cold.calls, cold.tokens, cold.cost) == (2, 220, pytest.approx(0.0006))
    assert (warm.calls, warm.tokens, warm.cost) == (2, 220, pytest.approx(0.0006))


def test_cost_is_the_catalogues_or_unknown(serve, ask):
    server, unlisted = serve(numbered)
    meters = Meter(), Meter()
    ask(unlisted, meter=meters[0])
    ask(resolve_model("openai/gpt-4o", api_base=server.url), meter=meters[1])
    assert [meter.cost for meter in meters] == [None, pytest.approx(100 * 2.5e-6 + 10 * 10e-6)]


@pytest.mark.parametrize("limit", [0, 1, 2])
def test_the_cap_stops_retries_before_they_are_sent(serve, ask, limit):
    server, model = serve("nonsense")
    with pytest.raises(CallCapReached):
        ask(model, meter=Meter(limit))
    assert len(server.requests) == limit


def test_fresh_has_its_own_entry(serve, ask):
    _, model = serve(numbered)
    assert [ask(model, fresh=fresh) for fresh in (0, 1, 0, 1, 2)] == ["0", "1", "0", "1", "2"]


def test_a_failure_is_not_replayed(serve, ask):
    _, model = serve(["", "", "nonsense", {"answer": "18.37"}])
    with pytest.raises(ModelError):
        ask(model)
    assert ask(model) == "18.37"


def test_the_cache_can_be_turned_off(serve, ask):
    _, model = serve(numbered, cache=False)
    assert [ask(model), ask(model)] == ["0", "1"]
    assert not cache_dir().exists()


def test_servers_and_models_share_no_replies(serve, ask, monkeypatch):
    first, _ = serve(lambda request: {"answer": f"first {request.body['model']}"})
    second, _ = serve({"answer": "second"})
    places = [("hosted_vllm/a", first.url), ("hosted_vllm/b", first.url), ("hosted_vllm/a", second.url)]
    answers = [ask(resolve_model(dspy.LM(name, api_base=url))) for name, url in places]
    assert answers == ["first a", "first b", "second"]
    for server, expected in ((first, "first c"), (second, "second")):
        monkeypatch.setenv("HOSTED_VLLM_API_BASE", server.url)
        assert ask(resolve_model("hosted_vllm/c")) == expected


def test_engines_of_one_name_share_no_replies(ask):
    class Engine:
        def __init__(self, answer):
            self.answer = answer

        def complete(self, request):
            assert request.config.response_format["schema"]["required"] == ["note", "answer"]
            message = lm15.Message.assistant(f'{{"answer": "{self.answer}"}}')
            return lm15.Response(
                id=None, model="m", message=message, finish_reason="stop", usage=lm15.Usage()
            )

    assert [ask(resolve_model(dspy.LM("m", engine=Engine(answer)))) for answer in "ab"] == ["a", "b"]


def test_the_cache_holds_no_key_and_no_question(serve, ask):
    _, model = serve({"answer": "18.37"}, api_key="very-secret-key")
    ask(model)
    [stored] = [path.read_text() for path in cache_dir().rglob("*.json")]
    assert "18.37" in stored
    assert "very-secret-key" not in stored
    assert "What is" not in stored


def test_nothing_accumulates_unless_an_optimizer_is_tracing(serve, ask, predictor):
    _, model = serve(["nonsense", numbered])
    before = len(dspy.settings.trace), len(GLOBAL_HISTORY)
    ask(model)
    assert (len(dspy.settings.trace), len(GLOBAL_HISTORY), predictor.history) == (*before, [])
    with dspy.context(trace=[]):
        ask(model)
        [(traced, inputs, outputs)] = dspy.settings.trace
    assert (traced, set(inputs), outputs.answer) == (predictor, {"images", "question", "options"}, "1")


def test_callbacks_and_usage_see_each_call_once(serve, ask):
    events = []

    class Log(BaseCallback):
        def on_module_start(self, call_id, instance, inputs):
            events.append("module")

        def on_lm_start(self, call_id, instance, inputs):
            events.append("lm")

    _, model = serve(numbered)
    with dspy.context(callbacks=[Log()]), dspy.track_usage() as usage:
        ask(model)
    assert events == ["module", "lm"]
    assert usage.get_total_tokens()[model.name]["total_tokens"] == 110


def test_the_lm_serves_dspy_directly_through_the_cache(serve):
    _, model = serve(lambda request: f"[[ ## idea ## ]]\nnumber {request.number}")
    assert model.lm("Reflect.") == model.lm("Reflect.") == asyncio.run(model.lm.acall("Reflect."))
    assert model.lm.copy(rollout_id=1, temperature=1.0)("Reflect.") != model.lm("Reflect.")
    with dspy.context(lm=model.lm, adapter=dspy.ChatAdapter()):
        assert dspy.Predict("task -> idea")(task="Propose.").idea == "number 2"
