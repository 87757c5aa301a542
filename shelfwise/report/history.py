"""The recent history of chosen series, as the planner sees it."""

import pandas as pd

from shelfwise.planning.demand.hindsight import demand_history
from shelfwise.report.reworking import Reworking
from shelfwise.report.saved import KEYS, SavedPlan
from shelfwise.warehouse.scratch import scratch_folder
from shelfwise.warehouse.snapshot import Snapshot

PERIODS_SHOWN = {"day": 56, "week": 52}


def read_history(plan: SavedPlan, wanted: pd.DataFrame) -> pd.DataFrame:
    """One row per store, sku and period, for those of `wanted` that are still active."""
    settings, day = plan.settings, plan.plan_date
    days = PERIODS_SHOWN[settings.period] * settings.period_days
    since = pd.Timestamp(day) - pd.Timedelta(days=days)
    parts = []
    with scratch_folder() as folder:
        again = Reworking.of(Snapshot.take(settings, folder, day, day), day)
        for group in again.chain.sku_groups(settings.shard_size):
            if skus := set(wanted.sku).intersection(group):
                rows = demand_history(*again.products(skus), again.patterns)
                parts.append(rows[rows.date >= since].merge(wanted[KEYS], on=KEYS))
    return pd.concat(parts) if parts else pd.DataFrame(columns=[*KEYS, "date", "sales"])
