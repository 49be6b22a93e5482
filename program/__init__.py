"""The LedgerMind module and its parts."""
