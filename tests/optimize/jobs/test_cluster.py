import os
import signal
from pathlib import Path

import pytest

from ledgermind import LedgerMind, tool
from ledgermind.data import load
from ledgermind.optimize import evaluate
from ledgermind.program.models.resolve import make_lm
from support.network import loopback_only
from support.quiz import knows_all, number_of, write_quiz
from support.server import POLICY_REFUSAL, ChatServer

pytestmark = pytest.mark.slow


def test_a_cluster_that_loses_a_worker_resumes_a_run_with_the_same_results(tmp_path):
    quiz, deaths, home = write_quiz(tmp_path, 10), tmp_path / "deaths", str(Path.home())
    here = os.getpid()

    @tool
    def fatal(query):
        """Kills the worker that runs it, once, in the middle of a question."""
        assert str(Path.home()) == home
        if os.getpid() != here and not deaths.exists():
            deaths.write_text("one")
            os.kill(os.getpid(), signal.SIGKILL)
        return "Nothing is in stock."

    def script(request):
        number = number_of(request)
        if number == 5:
            return POLICY_REFUSAL
        return {"answer": "", "presence": "absent"} if number == 6 else knows_all(request)

    def essentials(result):
        return [row.model_dump(exclude={"usage": {"seconds"}}) for row in result.rows]

    with loopback_only(), ChatServer(script) as server:
        settings = {"escalate": False, "repairs_per_trigger": 0}
        program = LedgerMind(make_lm(server.model, server.url, cache=False), tools=[fatal], settings=settings)
        expected = essentials(evaluate(program, quiz))
        evaluate(program, load(quiz, limit=2), tmp_path / "run")
        server.requests.clear()
        result = evaluate(program, quiz, tmp_path / "run", engine="ray", workers=2, max_calls=100)

    assert deaths.exists()
    assert essentials(result) == expected
    assert [row["id"] for row in expected if row["error"]] == ["q5"]
    assert min(map(number_of, server.requests)) == 2
    assert result.calls == len(server.requests)
    assert all(result.folder.trace(row).started.question.text == row.question for row in result.rows)
