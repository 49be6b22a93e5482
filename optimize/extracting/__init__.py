"""`extract_files`: the same fields from many documents, into a folder."""
