import contextlib

import dspy
import pytest

from ledgermind.program.models import endpoint
from ledgermind.program.models.resolve import resolve_model
from ledgermind.program.models.usage import Meter
from support.server import ChatServer


class Ask(dspy.Signature):
    """Give a very brief answer."""

    images: list[dspy.Image] = dspy.InputField()
    question: str = dspy.InputField()
    options: str = dspy.InputField()
    note: str = dspy.OutputField(default="")
    answer: str = dspy.OutputField()


@pytest.fixture(autouse=True)
def quick_retries_and_no_keys(monkeypatch):
    monkeypatch.setattr(endpoint, "FIRST_WAIT_SECONDS", 0.001)
    for name in ("OPENAI_API_KEY", "ANTHROPIC_API_KEY", "HOSTED_VLLM_API_BASE", "OPENAI_BASE_URL"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def predictor():
    return dspy.Predict(Ask)


@pytest.fixture
def ask(predictor):
    def ask(model, question="What is the total?", *, images=(), options="", meter=None, fresh=0):
        inputs = {"images": list(images), "question": question, "options": options}
        return model.predict(predictor, inputs, meter=meter or Meter(), fresh=fresh).answer

    return ask


@pytest.fixture
def serve():
    """Starts a scripted server, and gives it with a model that uses it."""
    with contextlib.ExitStack() as stack:

        def serve(script, name=ChatServer.model, *, delay=0, ollama=False, **options):
            server = stack.enter_context(ChatServer(script, delay=delay, ollama=ollama))
            return server, resolve_model(name, api_base=server.url, options=options)

        yield serve
