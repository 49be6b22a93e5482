"""The deterministic check of claims against evidence."""
