"""What a witness is."""

from typing import Protocol, TypeVar, runtime_checkable

from ledgermind.program.documents.page import Page

_Reading_co = TypeVar("_Reading_co", covariant=True)


@runtime_checkable
class Witness(Protocol[_Reading_co]):
    """An instrument. It is given a page and nothing else, so no answer can sway it.

    One of your own returns a list of `Line`s, which are judged as print is. If it has `cues`, a list of
    words, it runs only for a question or a claim that has one of them. It is shown neither.
    """

    @property
    def name(self) -> str:
        """With its version: readings are cached under it, so it must change whenever they would."""

    def read(self, page: Page) -> _Reading_co:
        """What it finds, in pixels of the page. Nothing where it is unsure. May be called from any thread.

        Without a package or weights that it needs, it raises `UnusableError` with the line that gets them.
        """
