"""Each provider in its own protocol and its own words."""

import json
import pickle

import dspy
import pytest
from PIL import Image

from ledgermind.program.base.errors import InputError, ModelError, ReplyError
from ledgermind.program.models import endpoint, ollama
from ledgermind.program.models.allowance import Allowance, spending
from ledgermind.program.models.model import Model
from ledgermind.program.models.usage import Meter
from support.server import HANG, Reply, cut_off

TOTAL = {"answer": "18.37"}
KEY = {"api_key": "very-secret-key"}
PROVIDERS = {
    "chat": {"name": "hosted_vllm/m"},
    "openai": {"name": "openai/gpt-5", "model_type": "responses", **KEY},
    "azure": {"name": "azure/our-deployment", **KEY},
    "anthropic": {"name": "anthropic/claude-sonnet-4-5", **KEY},
    "gemini": {"name": "gemini/gemini-2.5-flash", **KEY},
    "ollama": {"name": "ollama/m", "ollama": True},
}
every_provider = pytest.mark.parametrize("provider", PROVIDERS)


@pytest.fixture
def at(serve):
    return lambda provider, script, **options: serve(script, **PROVIDERS[provider] | options)


@pytest.fixture
def waits():
    """The pauses that were asked for. None is made."""

    class Impatient(Allowance):
        def pause(self, seconds):
            asked.append(seconds)

    asked = []
    with spending(Impatient()):
        yield asked


def picture(model, width=40):
    return model.picture(Image.new("RGB", (width, 20), "white"))


def gemini_quota(quota, delay):
    said = "You exceeded your current quota.\n* Quota exceeded for metric: input_token_count, limit: 250000"
    details = [
        {"@type": "type.googleapis.com/google.rpc.QuotaFailure", "violations": [{"quotaId": quota}]},
        {"@type": "type.googleapis.com/google.rpc.RetryInfo", "retryDelay": delay},
    ]
    return Reply(status=429, error=said, details={"details": details})


@every_provider
def test_a_question_goes_there_and_back_also_from_another_process(at, ask, provider):
    server, model = at(provider, [cut_off('{"answer": "18."}'), TOTAL])
    meter = Meter()
    assert ask(model, images=[picture(model)], meter=meter) == "18.37"
    assert ask(Model(pickle.loads(pickle.dumps(model.lm))), "And now?") == "18.37"
    request = server.requests[0]
    assert (request.fields, request.images[0].width, meter.tokens) == (["note", "answer"], 40, 220)
    assert "very brief" in request.text
    assert (request.path == "/v1/chat/completions") == (provider == "chat")


@every_provider
def test_a_refused_key_is_not_repeated(at, ask, provider):
    _, model = at(provider, Reply(status=401, error="Bad key very-secret-key"), **KEY)
    with pytest.raises(ModelError, match=r"refused the key \(Bad key \*\*\*"):
        ask(model)


@pytest.mark.parametrize(
    ("provider", "limit", "wait"),
    [
        (
            "anthropic",
            Reply(
                status=429,
                error="This request would exceed your rate limit of 30,000 input tokens per minute. "
                "Reduce the prompt length or the maximum tokens requested, or try again later.",
                headers={"retry-after": "23"},
            ),
            23,
        ),
        ("gemini", gemini_quota("GenerateContentInputTokensPerModelPerMinute", "61.5s"), 61.5),
    ],
)
def test_a_limit_on_tokens_is_waited_out_for_as_long_as_asked(at, ask, waits, provider, limit, wait):
    _, model = at(provider, [limit, TOTAL])
    assert (ask(model), waits) == ("18.37", [wait])


@pytest.mark.parametrize(
    ("provider", "busy"),
    [
        ("anthropic", Reply(status=529, error="Overloaded")),
        ("gemini", Reply(status=503, error="The model is overloaded. Please try again later.")),
        ("openai", Reply(status=503, error="The engine is overloaded.", headers={"Retry-After": "1"})),
        ("chat", Reply(status=429, error="Too many requests")),
    ],
)
def test_a_minute_of_overload_is_waited_out(at, ask, waits, monkeypatch, provider, busy):
    monkeypatch.setattr(endpoint, "FIRST_WAIT_SECONDS", 0.5)
    _, model = at(provider, lambda _: busy if sum(waits) < 65 else TOTAL)
    assert ask(model) == "18.37"


@pytest.mark.parametrize(
    ("provider", "reply", "words"),
    [
        ("gemini", gemini_quota("GenerateRequestsPerDayPerProjectPerModel", "36s"), "limiting the rate"),
        ("openai", Reply(status=429, error="No quota.", details={"code": "insufficient_quota"}), "of credit"),
        ("anthropic", Reply(status=400, error="Your credit balance is too low."), "out of credit"),
        ("ollama", Reply(status=404, error="model 'm' not found"), "ollama pull"),
    ],
)
def test_what_will_not_pass_stops_a_run_at_once(at, ask, provider, reply, words):
    server, model = at(provider, reply)
    with pytest.raises(ModelError, match=words) as caught:
        ask(model)
    assert (type(caught.value), len(server.requests)) == (ModelError, 1)


@pytest.mark.parametrize(
    ("provider", "reply"),
    [
        *(("gemini", Reply(finish_reason=stop)) for stop in ("RECITATION", "SPII", "PROHIBITED_CONTENT")),
        ("gemini", Reply(raw=b'{"promptFeedback": {"blockReason": "OTHER"}}')),
        ("gemini", Reply(status=400, error="The input token count (1200000) exceeds the maximum allowed.")),
        ("anthropic", Reply(finish_reason="content_filter")),
        ("anthropic", Reply(status=400, error="prompt is too long: 210000 tokens > 200000 maximum")),
        ("openai", Reply(refusal="I cannot help with that.")),
    ],
)
def test_a_refusal_of_one_request_fails_only_that_question(at, ask, provider, reply):
    server, model = at(provider, reply)
    with pytest.raises(ReplyError):
        ask(model)
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("provider", "options", "stored"),
    [("openai", {}, False), ("azure", {}, False), ("openai", {"store": "true"}, True), ("chat", {}, None)],
)
def test_nothing_is_stored_unasked(at, ask, provider, options, stored):
    server, model = at(provider, TOTAL, **options)
    ask(model)
    assert server.requests[0].body.get("store") is stored


@pytest.mark.parametrize(
    "name", ["azure/our-deployment", "azure/o4-mini", "hosted_vllm/gpt-5", "openai/claude-sonnet-4-5"]
)
def test_a_reasoning_model_behind_an_address_keeps_its_own_defaults(serve, ask, name):
    server, model = serve(TOTAL, name, **KEY)
    ask(model)
    assert not [key for key in server.requests[0].body if key == "temperature" or key.endswith("_tokens")]


def reasoning_model(request):
    if "max_tokens" in request.body:
        said = "Unsupported parameter: 'max_tokens' is not supported. Use 'max_completion_tokens' instead."
        return Reply(status=400, error=said)
    if "temperature" in request.body:
        return Reply(status=400, error="Unsupported value: 'temperature' does not support 0 with this model.")
    return TOTAL


@pytest.mark.parametrize("limit", [None, 9000])
def test_one_under_another_name_is_known_by_its_refusal(at, ask, limit):
    server, model = at("chat", reasoning_model, max_tokens=limit)
    assert [ask(model), ask(model, "And now?")] == ["18.37", "18.37"]
    assert [request.body.get("max_completion_tokens") for request in server.requests] == [None, limit, limit]


def test_a_temperature_that_the_user_set_is_not_dropped(at, ask):
    _, model = at("chat", reasoning_model, temperature=0.2)
    with pytest.raises(ModelError, match="'temperature' does not support"):
        ask(model)


def test_reasoning_asks_for_no_summary_and_gets_more_room_when_cut_off(at, ask):
    server, model = at("openai", [cut_off(""), TOTAL], reasoning_effort="low", max_tokens=16000)
    ask(model)
    assert [request.body["max_output_tokens"] for request in server.requests] == [16000, 32000]
    assert server.requests[0].body["reasoning"] == {"effort": "low"}


@every_provider
def test_a_seed_is_sent_or_refused(at, ask, provider):
    if provider in ("openai", "azure", "anthropic"):
        with pytest.raises(InputError, match="cannot be sent seed"):
            at(provider, TOTAL, seed=7)
        return
    server, model = at(provider, TOTAL, seed=7)
    ask(model)
    assert '"seed": 7' in json.dumps(server.requests[0].body)


def test_ollama_is_asked_for_room_and_for_no_cut(at, ask):
    server, model = at("ollama", TOTAL)
    ask(model)
    body = server.requests[0].body
    assert (body["options"]["num_ctx"], body["truncate"], body["shift"]) == (
        ollama.CONTEXT_TOKENS,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("reply", "options", "question"),
    [
        (Reply(status=400, error="the input length exceeds the context length"), {}, "?"),
        (Reply(TOTAL, input_tokens=5000), {"num_ctx": 5000}, "?"),
        (Reply(TOTAL, input_tokens=4096), {"ollama": False}, "?"),
        (Reply(TOTAL, input_tokens=2050), {"ollama": False}, "word " * 5000),
    ],
    ids=["refused", "an old version", "a gateway", "a gateway, cut to half"],
)
def test_a_prompt_too_long_for_ollama_names_the_setting(at, ask, reply, options, question):
    _, model = at("ollama", reply, **options)
    with pytest.raises(ReplyError, match=r"num_ctx.*OLLAMA_CONTEXT_LENGTH"):
        ask(model, question)


def old_vllm(message):
    body = {"object": "error", "message": message, "type": "BadRequestError", "param": None, "code": 400}
    return Reply(status=400, raw=json.dumps(body).encode())


@pytest.mark.parametrize(
    "refusal",
    [
        old_vllm("Input should be 'text' or 'json_object'"),
        Reply(status=400, error="Guided decoding is not available for vision models"),
        Reply(status=422, raw=b'{"detail": [{"msg": "Extra inputs are not permitted"}]}'),
        Reply(status=500, error="Failed to parse grammar"),
    ],
)
def test_a_schema_that_is_refused_in_any_words_is_left_out(at, ask, refusal):
    server, model = at("chat", lambda request: refusal if request.schema else TOTAL)
    assert [ask(model), ask(model, "And now?")] == ["18.37", "18.37"]
    assert [bool(request.schema) for request in server.requests] == [True, False, False]


def test_another_refusal_is_shown_in_the_servers_words_and_costs_no_schema(at, ask):
    server, model = at("chat", [old_vllm("At most one adapter is loaded")] * 2 + [TOTAL])
    with pytest.raises(ModelError, match="At most one adapter is loaded"):
        ask(model)
    ask(model)
    assert server.requests[-1].schema


def test_a_timeout_longer_than_the_patience_is_still_retried(at, ask, monkeypatch):
    monkeypatch.setattr(endpoint, "PATIENCE_SECONDS", 0.1)
    _, model = at("chat", [HANG, TOTAL], timeout=1)
    assert ask(model) == "18.37"


@pytest.mark.parametrize(
    ("provider", "key"),
    [("chat", "chat_template_kwargs"), ("gemini", "generationConfig"), ("ollama", "options")],
)
def test_a_providers_own_options_are_merged_into_the_request(at, ask, provider, key):
    server, model = at(provider, TOTAL, extra_body={key: {"own": 1}}, extra_headers={"X-Team": "a"}, seed=7)
    ask(model)
    [request] = server.requests
    assert (request.body[key]["own"], request.headers["x-team"], bool(request.schema)) == (1, "a", True)
    assert '"seed": 7' in json.dumps(request.body)
    assert "extra_body" not in request.body


def marks(request):
    """The kinds of the blocks that end a cached prefix."""
    blocks = [
        *request.body["system"],
        *(b for message in request.body["messages"] for b in message["content"]),
    ]
    return [block["type"] for block in blocks if "cache_control" in block]


def test_anthropic_is_told_what_will_come_again(at, ask, predictor):
    server, model = at("anthropic", TOTAL)
    for question, width in (("First?", 71), ("Second?", 72), ("Third?", 72)):
        ask(model, question, images=[picture(model, width)])
    predictor.demos = [dspy.Example(question="Who?", answer="Ann")]
    ask(model)
    assert list(map(marks, server.requests)) == [["text"], ["text"], ["text", "image"], ["text", "text"]]
    assert len({json.dumps(request.body["system"]) for request in server.requests}) == 1


def test_the_marks_can_be_turned_off(at, ask):
    server, model = at("anthropic", TOTAL, prompt_cache=False)
    ask(model)
    assert "cache_control" not in json.dumps(server.requests[0].body)


@pytest.mark.parametrize(
    ("prices", "cost"),
    [
        ({}, 100 * 3 + 700 * 0.3 + 200 * 3.75 + 10 * 15),
        ({"input_price": 2, "output_price": 5}, 1000 * 2 + 10 * 5),
        ({"input_price": 2, "output_price": 5, "cached_input_price": 0, "cache_write_price": 3}, 850),
    ],
)
def test_cached_tokens_are_priced_as_such(at, ask, prices, cost):
    reply = Reply(TOTAL, input_tokens=1000, cached_tokens=700, written_tokens=200)
    _, model = at("anthropic", reply, **prices)
    meter = Meter()
    ask(model, meter=meter)
    assert (meter.tokens, meter.cached_tokens, meter.cost) == (1010, 700, pytest.approx(cost / 1e6))
