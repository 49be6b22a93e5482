"""What a stage used: generations, tokens and money."""

from dataclasses import dataclass

from ledgermind.program.models.replies import Reply


class CallCapReached(Exception):
    """One more generation would pass the question's cap. The pipeline then settles for what it has."""


@dataclass
class Meter:
    """Counts the generations of one predictor call, its retries included.

    A cached reply counts as it did when it was new, so a question behaves the same warm or cold.
    What a run really spent is in its `Allowance`.
    """

    limit: int | None = None
    calls: int = 0
    tokens: int = 0
    cached_tokens: int = 0
    """Those of `tokens` that the provider read from its prompt cache."""
    cost: float | None = 0.0
    """In US dollars. None once a reply had no known price."""

    def admit(self) -> None:
        if self.limit is not None and self.calls >= self.limit:
            raise CallCapReached(f"The question's remaining {self.limit} model calls are used.")

    def record(self, reply: Reply, cost: float | None) -> None:
        self.calls += 1
        self.tokens += reply.tokens
        self.cached_tokens += reply.cached_tokens
        self.cost = None if cost is None or self.cost is None else self.cost + cost
