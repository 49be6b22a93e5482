"""Scoring and faithfulness metrics."""
