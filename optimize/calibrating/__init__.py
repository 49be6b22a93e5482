"""`calibrate`: from a scored run to a fitted confidence, and a cut-off with a bound on the error."""
