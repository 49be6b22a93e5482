"""A ledger's entries or claims as one model of a cascade sees them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class OfTier(Mapping[str, _T]):
    """Lists what is that tier's own or nobody's. An id of another's can still be looked up."""

    everything: Mapping[str, _T]
    tiers: Mapping[str, int]
    tier: int

    def __getitem__(self, id_: str) -> _T:
        return self.everything[id_]

    def __iter__(self) -> Iterator[str]:
        return (id_ for id_ in self.everything if self.tiers.get(id_, self.tier) == self.tier)

    def __len__(self) -> int:
        return sum(1 for _ in self)
