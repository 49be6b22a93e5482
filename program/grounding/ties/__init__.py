"""Finds the value that some words name, and says how an answer stands to it."""
