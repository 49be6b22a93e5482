"""An entry: one fact, where it came from, and what has become of it."""

from datetime import datetime, timedelta
from typing import Literal

from ledgermind.program.ledger.outputs import Fact
from ledgermind.program.structure.passages import Passage

EntryStatus = Literal["active", "stale", "conflicted", "dropped"]


class Entry(Fact):
    """A fact in the ledger. Entries are never stored: they are folded from the recorded tool outputs."""

    id: str
    source: str
    """The tool whose output this is. `origin` has the URL or file."""
    created: datetime
    status: EntryStatus = "active"
    status_reason: str = ""
    superseded_by: str | None = None
    cited_by: tuple[str, ...] = ()
    confirmed_by: tuple[str, ...] = ()
    """The instrument's entries that show what the model observed."""
    disputed_by: tuple[str, ...] = ()
    """Entries that read the same place differently, where nothing has settled it."""

    @property
    def active(self) -> bool:
        return self.status == "active"

    @property
    def by_instrument(self) -> bool:
        """Read or retrieved by something other than the model."""
        return not self.by_model and self.kind != "derivation"

    @property
    def is_row(self) -> bool:
        """Text that an instrument read on a page."""
        return self.by_instrument and self.kind == "perception" and not self.measured

    @property
    def is_calculation(self) -> bool:
        return not self.by_model and self.kind == "derivation"

    @property
    def is_pointer(self) -> bool:
        """A plan, picked labels, a listing or a rule: it says where to look, and is no evidence."""
        return self.by_model and self.kind == "derivation"

    @property
    def printed(self) -> str:
        """What it says is on the page: an observation without the labels that it points to."""
        return self.value or self.text

    def expired(self, now: datetime) -> bool:
        if self.time_to_live is None:
            return False
        return now - (self.fetched or self.created) > timedelta(seconds=self.time_to_live)

    def passage(self) -> Passage:
        """The entry as the checker sees it. Only an instrument's boxes say anything about layout."""
        if self.measured:
            return Passage(id=self.id, text="")
        if self.by_instrument:
            return Passage(id=self.id, text=self.text, page=self.page, box=self.box, words=self.words)
        return Passage(id=self.id, text=self.text)
