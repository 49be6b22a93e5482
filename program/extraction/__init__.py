"""Several fields from one document, on the ledger, checks and loop that answer a question."""
