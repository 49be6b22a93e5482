"""Answers a run's questions on a Ray cluster. Results, retries and resuming stay with the caller's batch."""

from __future__ import annotations

import os
import queue
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import dspy

from ledgermind.optimize.jobs.cluster_start import connected
from ledgermind.optimize.jobs.workers import Done, Threads
from ledgermind.program.base.errors import InputError, LedgerMindError, UnusableError, require
from ledgermind.program.models.allowance import Allowance, Bill, spending

_DEATHS_PER_QUESTION = 3

Work = Callable[[dspy.Example], Done]


class Cluster:
    """`count` Ray actors, each with its own model and OCR engine. One that dies is replaced."""

    def __init__(self, work: Work, count: int, allowance: Allowance, calls_per_minute: float | None):
        self.count = count
        self._work, self._allowance, self._rate = work, allowance, calls_per_minute
        self._actors: dict[int, Any] = {}
        self._idle: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._threads = Threads(self._answer, count)
        self._hiring = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._ray, self._environment = stack.enter_context(connected(self.count))
            try:
                self._stored = self._ray.put(self._work)
            except TypeError as error:
                raise InputError(
                    "The program cannot be sent to Ray: a tool or model holds a lock or connection. "
                    "Open it at first use, or use threads."
                ) from error
            self._gate = stack.enter_context(self._opened_gate())
            stack.callback(self._dismiss)
            for number in range(self.count):
                self._hire(number)
                self._idle.put(number)
            try:
                _result(self._gate.spent.remote())
            except self._ray.exceptions.RayActorError as error:
                raise UnusableError(
                    "Ray cannot start LedgerMind. Install the same release on every machine of the cluster."
                ) from error
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start(self, example: dspy.Example) -> Future[Done]:
        return self._threads.start(example)

    def halt(self) -> None:
        self._gate.close.remote()

    @contextmanager
    def _opened_gate(self) -> Iterator[Any]:
        """On the caller's machine, which is the one that cannot be lost anyway."""
        ray, allowance = self._ray, self._allowance
        node = ray.get_runtime_context().get_node_id()
        here = ray.util.scheduling_strategies.NodeAffinitySchedulingStrategy(node, soft=True)
        # A request waits for its turn in a thread, and a question makes a few at once.
        kind = ray.remote(max_concurrency=8 * self.count, scheduling_strategy=here)(_Gate)
        gate = kind.remote(allowance.max_calls, allowance.max_cost, self._rate)
        try:
            yield gate
        finally:
            with suppress(ray.exceptions.RayError):  # The results are on disk; only the bill is lost.
                allowance.calls, allowance.cost = ray.get(gate.spent.remote(), timeout=30)
            ray.kill(gate)

    def _hire(self, number: int) -> None:
        kind = self._ray.remote(scheduling_strategy="SPREAD")(_Worker)
        with self._hiring:
            if self._closed:
                raise UnusableError("The run has ended.")
            self._actors[number] = kind.remote(self._stored, self._gate, number, self._environment)

    def _dismiss(self) -> None:
        """Wait for the threads too: one that called Ray after its shutdown would start a new cluster."""
        with self._hiring:
            self._closed = True
            for actor in self._actors.values():
                self._ray.kill(actor)
        with suppress(queue.Empty):
            for _ in self._actors:
                self._idle.get(timeout=30)

    def _answer(self, example: dspy.Example) -> Done:
        # Workers need not share a disk with the caller.
        paths = [image for image in example.images if isinstance(image, str | os.PathLike)]
        files = {str(path): Path(path).read_bytes() for path in paths}
        number = self._idle.get()
        try:
            for _ in range(_DEATHS_PER_QUESTION):
                try:
                    done: Done = _result(self._actors[number].answer.remote(example, files))
                except (self._ray.exceptions.RayActorError, self._ray.exceptions.OutOfMemoryError):
                    _result(self._gate.abandon.remote(number))
                    self._hire(number)
                else:
                    originals = [str(Path(path).absolute()) for path in paths]
                    return Done({**done.line, "images": originals}, done.files)
            raise UnusableError("Its Ray worker keeps dying. Read Ray's log; it may be out of memory.")
        finally:
            self._idle.put(number)


class _Worker:
    def __init__(self, work: Work, gate: Any, number: int, environment: Mapping[str, str]) -> None:
        os.environ.update(environment)
        self._work, self._allowance = work, _SharedAllowance(gate, number)

    def answer(self, example: dspy.Example, files: Mapping[str, bytes]) -> Done:
        with tempfile.TemporaryDirectory() as folder, spending(self._allowance):
            copies = {path: Path(folder, str(n), Path(path).name) for n, path in enumerate(files)}
            for path, copy in copies.items():
                copy.parent.mkdir()
                copy.write_bytes(files[path])
            images = [copies[str(i)] if isinstance(i, str | os.PathLike) else i for i in example.images]
            try:
                return self._work(example.copy(images=images))
            except LedgerMindError as error:
                for path, copy in copies.items():
                    error.args = (str(error).replace(str(copy), path),)
                raise


class _Gate:
    """The one `Allowance` of the whole cluster."""

    def __init__(self, *limits: Any) -> None:
        self._allowance = Allowance(*limits)
        self._open: dict[int, list[tuple[Any, Bill]]] = {}

    def admit(self, worker: int) -> None:
        request = self._allowance.request()
        self._open.setdefault(worker, []).append((request, request.__enter__()))

    def settle(self, worker: int, answered: Bill | None) -> None:
        request, bill = self._open[worker].pop()
        if answered:
            bill.cost = answered.cost
        failure = None if answered else UnusableError()
        request.__exit__(failure and type(failure), failure, None)

    def abandon(self, worker: int) -> None:
        """A dead worker's requests would hold back the others' for ever."""
        while self._open.get(worker):
            self.settle(worker, None)

    def pause(self, seconds: float) -> None:
        self._allowance.pause(seconds)

    def close(self) -> None:
        self._allowance.max_calls = 0

    def spent(self) -> tuple[int, float | None]:
        return self._allowance.calls, self._allowance.cost


class _SharedAllowance(Allowance):
    def __init__(self, gate: Any, worker: int) -> None:
        super().__init__()
        self._gate, self._worker = gate, worker

    @contextmanager
    def request(self) -> Iterator[Bill]:
        _result(self._gate.admit.remote(self._worker))
        bill, answered = Bill(), False
        try:
            yield bill
            answered = True
        finally:
            _result(self._gate.settle.remote(self._worker, bill if answered else None))

    def pause(self, seconds: float) -> None:
        _result(self._gate.pause.remote(seconds))


def _result(reference: Any) -> Any:
    """A remote call's value, or its own exception and not Ray's wrapper."""
    ray = require("ray", "ray")
    try:
        return ray.get(reference)
    except ray.exceptions.RayTaskError as error:
        raise error.cause from None
