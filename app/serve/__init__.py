"""LedgerMind for other programs and for browsers. It needs the `serve` extra."""
