"""`calibrate`: from a scored run to a cut-off with a bound on the error."""
