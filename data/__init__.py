"""Data sets and drawn samples."""
