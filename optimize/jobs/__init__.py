"""Runs many items to durable results: the batch runner, its journal, its workers and the resume check."""
