"""One signature per stage."""
