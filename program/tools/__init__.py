"""Instruments whose outputs become evidence."""
