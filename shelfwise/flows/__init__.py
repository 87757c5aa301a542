"""Prefect flows: the order of the steps, and nothing else."""

import shelfwise.settings.telemetry  # noqa: F401
