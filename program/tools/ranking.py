"""Ranking texts by BM25, for the pages of a document and the passages of a folder."""

from collections.abc import Iterable, Sequence


class TermIndex:
    """Texts, each given as its terms. `saturation` and `length_weight` are BM25's k1 and b."""

    def __init__(
        self, texts: Sequence[list[str]], *, saturation: float = 1.5, length_weight: float = 0.75
    ) -> None:
        import bm25s

        self._is_empty = not any(texts)
        self._bm25 = bm25s.BM25(k1=saturation, b=length_weight)
        if not self._is_empty:
            self._bm25.index(list(texts), show_progress=False)

    def best(self, terms: Iterable[str], limit: int) -> list[int]:
        """The positions of at most `limit` texts that hold a term, best first. Ties go to the earlier."""
        if self._is_empty or not (wanted := sorted(set(terms))):
            return []
        scores = self._bm25.get_scores(wanted)
        return [int(index) for index in (-scores).argsort(kind="stable")[:limit] if scores[index] > 0]
