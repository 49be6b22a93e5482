import socket
import traceback

import dspy
import pytest
from dspy.utils.callback import BaseCallback

from ledgermind.program.base.errors import ModelError
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.models.usage import Meter
from support import server as faults
from support.server import Reply

TOTAL = {"answer": "18.37"}


@pytest.mark.parametrize(
    ("reply", "words", "requests"),
    [
        (faults.NO_IMAGES, "does not accept these images.*vision model", 1),
        (faults.wrong_key, "refused the key", 1),
        (faults.CONTEXT_OVERFLOW, "more than its context holds", 1),
        (Reply(status=413, error="Payload"), "more than its context holds", 1),
        (faults.POLICY_REFUSAL, "content policy", 1),
        (Reply(status=400, error="Your image was rejected by our safety system"), "content policy", 1),
        (Reply(status=402, error="Pay"), "out of credit", 1),
        (Reply(status=404, error="The model `vision-7b` does not exist."), "not known to its server", 1),
        (faults.SERVER_ERROR, "keeps failing", 4),
        (faults.DROP, "cannot be reached", None),
        (faults.rate_limited(), "limiting the rate", 7),
        (faults.rate_limited(3600), "limiting the rate", 1),
        (Reply(raw=b"<html>\n\x1b[31mWelcome</html>"), "failed", None),
        ("", "no usable reply in 3 tries", 3),
        (faults.cut_off('{"answer": "18.'), "cut off.*max_tokens", 3),
    ],
)
def test_a_lasting_fault_is_one_line_after_bounded_tries(serve, ask, reply, words, requests):
    server, model = serve(reply)
    with pytest.raises(ModelError, match=words) as caught:
        ask(model)
    assert str(caught.value).isprintable()
    assert caught.value.exit_code == 3
    assert len(server.requests) == requests if requests else len(server.requests) <= 4


def test_a_server_that_hangs_is_tried_twice(serve, ask):
    server, model = serve(faults.HANG, timeout=0.3)
    with pytest.raises(ModelError, match=r"did not answer in time\. Check.*timeout="):
        ask(model)
    assert len(server.requests) == 2


def test_a_server_that_is_down_is_named_by_its_address(ask):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}/v1"
        with pytest.raises(ModelError, match=f"at {url} cannot be reached"):
            ask(resolve_model("hosted_vllm/m", api_base=url))


def test_a_missing_key_names_its_variable(serve, ask):
    server, _ = serve(TOTAL)
    with pytest.raises(ModelError, match=r"has no key.*ANTHROPIC_API_KEY"):
        ask(resolve_model("anthropic/claude-sonnet-4-5", api_base=server.url))


@pytest.mark.parametrize(
    "fault",
    [
        faults.SERVER_ERROR,
        faults.DROP,
        faults.rate_limited(),
        faults.rate_limited(None),
        "",
        Reply(None),
        "The total is 18",
        {"total": "18"},
        '{"answer": "18.',
        '{"answer": 18',
        faults.cut_off('{"answer": "18."}'),
    ],
)
def test_a_passing_fault_is_retried(serve, ask, fault):
    _, model = serve([fault, TOTAL])
    assert ask(model) == "18.37"


def test_a_retry_is_another_request_with_more_room(serve, ask):
    server, model = serve([faults.cut_off("{"), TOTAL], max_tokens=50)
    ask(model)
    assert [(r.body["max_tokens"], r.body["temperature"]) for r in server.requests] == [(50, 0), (100, 0.5)]


def test_a_server_without_structured_output_is_asked_without_it(serve, ask):
    refusal = Reply(status=400, error="response_format json_schema is unavailable")
    server, model = serve(lambda request: refusal if request.schema else TOTAL)
    meter = Meter()
    assert [ask(model, meter=meter), ask(model, "And now?")] == ["18.37", "18.37"]
    assert ([bool(request.schema) for request in server.requests], meter.calls) == ([True, False, False], 1)


@pytest.mark.parametrize(
    "key", ["hunter2", "plain-looking-secret", "plain-looking-secret\n", "plain-looking-sécret"]
)
@pytest.mark.parametrize("from_environment", [False, True])
def test_a_key_reaches_no_error_traceback_or_callback(serve, ask, monkeypatch, key, from_environment):
    logged = []

    class Log(BaseCallback):
        def on_lm_end(self, call_id, outputs, exception=None):
            logged.extend(traceback.format_exception(exception))

    server, _ = serve(faults.wrong_key)
    if from_environment:
        monkeypatch.setenv("OPENAI_API_KEY", key)
    options = {} if from_environment else {"api_key": key}
    with dspy.context(callbacks=[Log()]), pytest.raises(ModelError) as caught:
        ask(resolve_model("openai/m", api_base=server.url, options=options))
    assert logged
    assert key[:7] not in "".join([*logged, *traceback.format_exception(caught.value)])


def test_a_crash_in_a_users_engine_is_a_model_error(ask):
    class Broken:
        def complete(self, request):
            raise KeyError("weights")

    with pytest.raises(ModelError, match=r"failed.*weights"):
        ask(resolve_model(dspy.LM("mine", engine=Broken())))
