"""Where a question's words stand in a document that is too long to be shown whole."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from ledgermind.program.base.record import Record

_NEARLY_ALL = 0.9


class Survey(Record):
    """It comes from a search of every page, and says which to read. It is evidence of nothing."""

    pages: tuple[int, ...]
    holding: dict[str, tuple[int, ...]]
    """For each word of the question, the pages that have it."""
    running_on: tuple[int, ...] = ()
    """Pages that seem to go on with a table, whose headings they need not repeat."""
    unsearchable: tuple[int, ...] = ()
    """Pages with a large picture, or with print that OCR cannot read."""

    def could_hold(self, words: Sequence[str]) -> frozenset[int]:
        """The pages that may say anything about `words`. All, if the document speaks in other words."""
        found = [self.holding[word] for word in words if self.holding.get(word)]
        if 2 * len(found) <= len(words):
            return frozenset(self.pages)
        # The question's other words, such as "total", count too unless they are in a running header.
        found += [pages for pages in self.holding.values() if len(pages) < _NEARLY_ALL * len(self.pages)]
        return self._with_sequels(page for pages in found for page in pages).union(self.unsearchable)

    def like(self, page: int) -> frozenset[int]:
        """The pages that have as much of the question as this one."""
        return frozenset(self.pages).intersection(
            *(pages for pages in self.holding.values() if page in pages)
        )

    def _with_sequels(self, pages: Iterable[int]) -> frozenset[int]:
        found = set(pages)
        for page in self.running_on:
            if page - 1 in found:
                found.add(page)
        return frozenset(found)


def in_ranges(pages: Iterable[int]) -> str:
    """As `--pages` takes them: "1-3, 7"."""
    runs = groupby(enumerate(sorted(pages)), lambda placed: placed[1] - placed[0])
    spans = ([page for _, page in run] for _, run in runs)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
