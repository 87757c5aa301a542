"""Prefect flows: the order of the steps, and nothing else."""

import shelfwise.telemetry  # noqa: F401
