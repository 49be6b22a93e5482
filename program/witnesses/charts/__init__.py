"""The witness that reads a bar, line or pie chart as a table."""
