"""Where a table's cell stands, worked out from the recorded listing and the page's structure."""

from weakref import WeakKeyDictionary

from ledgermind.program.grounding.evidence import Evidence
from ledgermind.program.grounding.tables.cells import competing
from ledgermind.program.grounding.tables.placing import place_table
from ledgermind.program.grounding.verdicts import Placement
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.ledger.outputs import TableListed
from ledgermind.program.ledger.state import Moment, State

_Cells = dict[str | None, tuple[str, Placement]]
_placed: WeakKeyDictionary[Moment, dict[str, _Cells]] = WeakKeyDictionary()
"""The cells of one listing are claimed at one moment, and placed in one go."""


def place_cell(claim: Claim, state: State, page: Evidence) -> Placement:
    entry, name = claim.listed or "", state.question_of(claim).field
    tables = _placed.setdefault(state.moment_of(claim), {})
    if entry not in tables and isinstance(listed := state.pointers.get(entry), TableListed):
        cells = place_table(listed.listing, page.structure).cells()
        tables[entry] = {name: (text, placement) for name, text, placement in cells}
    text, placement = tables.get(entry, {}).get(name, (None, None))
    if placement is None or text != claim.text:
        return competing(claim.text, f"“{claim.text}” is not what {entry} lists for {name}.")
    return placement
