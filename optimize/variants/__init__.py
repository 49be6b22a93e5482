"""The programs that an experiment compares: LedgerMind, its ablations and the baselines."""
