"""Finds every part of a sum or a count over a whole document."""
