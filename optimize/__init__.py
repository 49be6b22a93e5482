"""Evaluate, compile, calibrate and compare."""
