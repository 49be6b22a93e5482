"""From a model's listings of a table to a decision for each cell, which the judge then places."""

from __future__ import annotations

from collections.abc import Sequence

from ledgermind.program.extraction.runs import STAGE, about, page_of
from ledgermind.program.extraction.schema import Field
from ledgermind.program.grounding.tables.listing import Listing
from ledgermind.program.grounding.tables.placing import PlacedTable, place_table
from ledgermind.program.ledger.claims import Claim
from ledgermind.program.ledger.outputs import TableListed
from ledgermind.program.steps.claiming import make_claim
from ledgermind.program.steps.labelling import choose_labels
from ledgermind.program.steps.lifecycle import supervised
from ledgermind.program.steps.run import Run


def best_listing(run: Run, table: Field, listings: Sequence[Listing]) -> PlacedTable | None:
    """The first among equals."""
    own = (listing for listing in listings if listing.table == table.name)
    placed = [place_table(listing, page_of(run).structure) for listing in own]
    return max(placed, key=lambda each: (each.tied, -len(each.problems)), default=None)


def with_picked_headings(run: Run, table: Field, placed: PlacedTable) -> Listing:
    """PICK LABEL for each column that its name ties to no heading. The model sees the headings alone."""
    columns = list(placed.listing.columns)
    with supervised(run):
        for number, column in enumerate(table.columns if run.settings.pick_label and placed.headings else ()):
            if any(row[column.name].standing == "unlabelled" for row in placed.placements):
                picked = choose_labels(run, placed.headings, table.column_question(column))
                if len(picked) == 1:
                    columns[number] = columns[number].model_copy(update={"picked": picked[0]})
    return placed.listing.model_copy(update={"columns": tuple(columns)})


def submit_table(run: Run, table: Field, listings: Sequence[Listing]) -> PlacedTable | None:
    """Only the best listing is recorded: the rows of two listings need not correspond."""
    placed = best_listing(run, table, listings)
    if placed and placed.placements:
        _submit_cells(run, table, placed)
    elif placed or run.model.small:
        nothing = Claim(role="decision", text="", stage=STAGE, presence="unreadable")
        make_claim(about(run, table.question), nothing)
    return placed


def _submit_cells(run: Run, table: Field, placed: PlacedTable) -> None:
    [entry] = run.ledger.record(STAGE, TableListed(listing=placed.listing))
    for row, (item, placements) in enumerate(zip(placed.listing.rows, placed.placements, strict=True)):
        for column in table.columns:
            draft = Claim(
                role="decision",
                text=item[column.name],
                stage=STAGE,
                located=tuple(dict.fromkeys(match.entry for match in placements[column.name].evidence)),
                presence="present" if item[column.name] else "absent",
                question=table.cell_question(row, column),
                listed=entry.id,
            )
            run.ledger.claim(draft)
