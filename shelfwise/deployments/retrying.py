"""The daily flow as its deployment runs it. From the command line, a failure is final."""

from shelfwise.flows import daily
from shelfwise.settings.sources import load_settings

# Prefect takes retries from the flow that it imports, and a deployment cannot carry them.
_settings = load_settings()
daily_flow = daily.daily_flow.with_options(
    retries=_settings.retries, retry_delay_seconds=_settings.retry_delay_seconds
)
