"""The evidence ledger: an append-only log of typed events, and the state folded from it."""
