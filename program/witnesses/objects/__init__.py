"""Counting everyday objects in a photo."""
