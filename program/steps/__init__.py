"""The steps of the two paths. Each takes the run, calls a stage or a tool, and records what came back."""
