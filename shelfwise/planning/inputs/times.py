"""Read a frame's time of day. A bare number is refused, since it may be hours, minutes or HHMM."""

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd

DAY = 86_400
# A trading day may run on past midnight, as in 25:30.
LATEST = 2 * DAY
# The groups are the hour, minute, second and A or P. warehouse/times.py reads text by this too.
WRITTEN_TIME = (
    r"(?i)^\s*(?:\d{4}-\d\d-\d\d[T ]|0 days )?(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)?"
    r"\s?(?:([AP])\.?M\.?)?\s*$"
)


def to_seconds(value: Any) -> float:
    """Seconds since midnight, from text, a time, a timestamp or a timedelta."""
    if isinstance(value, dt.time | dt.datetime):
        seconds = value.hour * 3600 + value.minute * 60 + value.second
    elif isinstance(value, dt.timedelta | np.timedelta64):
        seconds = int(pd.Timedelta(value).total_seconds() // 1)
    elif isinstance(value, str) and (found := re.match(WRITTEN_TIME, value)):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4]:
            hour = hour % 12 + 12 * (found[4].upper() == "P")
        seconds = hour * 3600 + minute * 60 + second
    else:
        raise TypeError(value)
    if not 0 <= seconds < LATEST:
        raise ValueError(value)
    return float(seconds)
