"""What a witness is."""

from typing import Protocol, TypeVar

from ledgermind.program.documents.page import Page

_Reading_co = TypeVar("_Reading_co", covariant=True)


class Witness(Protocol[_Reading_co]):
    """An instrument. It is given a page and nothing else, so no answer can sway it."""

    @property
    def name(self) -> str:
        """With its version: readings are cached under it, so it must change whenever they would."""

    def read(self, page: Page) -> _Reading_co:
        """What it finds, in pixels of the page. Nothing where it is unsure. May be called from any thread."""
