"""Checking a written text against its sources, statement by statement."""
