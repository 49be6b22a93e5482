"""Lookups, comparisons, ranks and arithmetic on a grid: a chart, or a table of figures."""
