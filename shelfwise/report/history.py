"""The recent history of chosen series, as the planner sees it."""

import pandas as pd

from shelfwise.planning import engine
from shelfwise.planning.demand.hindsight import demand_history
from shelfwise.planning.inputs.chain import Chain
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
        snapshot = Snapshot.take(settings, folder, day, day)
        chain = Chain.build(snapshot.survey(day), snapshot.context(day), day, settings)
        reference = chain.reference()
        patterns = engine.learn_patterns(reference, snapshot.history(reference.series, day))
        for group in chain.sku_groups(settings.shard_size):
            if skus := set(wanted.sku).intersection(group):
                shard = chain.shard(skus)
                rows = demand_history(shard, snapshot.history(shard.series, day), patterns)
                parts.append(rows[rows.date >= since].merge(wanted[KEYS], on=KEYS))
    return pd.concat(parts) if parts else pd.DataFrame(columns=[*KEYS, "date", "sales"])
