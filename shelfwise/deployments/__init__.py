"""Schedules and parameters, as `shelfwise serve` and `shelfwise deploy` register them."""

import shelfwise.flows  # noqa: F401  (turns telemetry off before Prefect is imported)
