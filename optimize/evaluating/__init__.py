"""`evaluate` and `rescore`: from a data set to a scored run folder."""
