"""Examines a statement: its names, its figures and its meaning."""
