"""Prefect tasks: thin, one step each, for a batch of series."""
