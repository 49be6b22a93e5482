"""Judging a saved trace again."""
