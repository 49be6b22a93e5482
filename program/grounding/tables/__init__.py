"""Tying a table, as a model listed it, to the lines and columns of the page's structure."""
