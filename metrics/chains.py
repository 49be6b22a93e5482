"""How closely a run followed a gold chain of retrieval steps, as MC-Search measures it."""

from collections.abc import Collection, Sequence


def hit_per_step(gold: Sequence[str], retrieved: Sequence[Collection[str]]) -> float | None:
    """HPS: the share of gold steps whose evidence was retrieved. None without gold steps.

    `gold` has one evidence id for each step, and `retrieved` the ids that each step of the run returned.
    A step of the run stands for one gold step at most, so fetching everything at once does not pay.
    """
    if not gold:
        return None
    matched: dict[int, str] = {}

    def match(evidence: str, tried: set[int]) -> bool:
        """Give `evidence` a step of its own, moving earlier matches to other steps if need be."""
        for index, step in enumerate(retrieved):
            if evidence in step and index not in tried:
                tried.add(index)
                if index not in matched or match(matched[index], tried):
                    matched[index] = evidence
                    return True
        return False

    return sum(match(evidence, set()) for evidence in gold) / len(gold)


def rollout_deviation(gold: Sequence[str], retrieved: Sequence[Collection[str]]) -> int | None:
    """RD: how many steps more or fewer than the gold chain the run took. None without gold steps."""
    return abs(len(retrieved) - len(gold)) if gold else None
