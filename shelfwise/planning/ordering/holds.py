"""Which series cannot be planned, and the rows that they get in place of an order."""

import numpy as np
import pandas as pd

from shelfwise.planning.ordering.problem import Evidence
from shelfwise.planning.supply.incoming import approved_units

NEVER_SOLD = "No store has sold it, so it is not ordered. To launch it, give it a first_date."


def find_holds(evidence: Evidence) -> np.ndarray:
    """Why each series is held, or ""."""
    panel = evidence.panel
    hold = evidence.shard.series.hold.to_numpy(object, copy=True)
    unknown = (panel.sample.count == 0) & ~evidence.forecast.borrowed & ~evidence.external.given
    for broken, sentence in (
        (panel.unreadable, "A sales row has units that are empty or not finite. Correct it."),
        (
            unknown,
            "It has no peers, and no whole period in stock. Give it a category or external demand.",
        ),
    ):
        hold[broken & (hold == "")] = sentence
    return hold


def held_tables(evidence: Evidence, hold: np.ndarray) -> dict[str, pd.DataFrame]:
    """Their rows of the output tables. An override stands even where the model has no figure."""
    if (hold == "").all():
        return {}
    shard, panel, forecast = evidence.shard, evidence.panel, evidence.forecast
    costs, override = shard.terms.costs, shard.overridden()[0]
    overridden = ~np.isnan(override)
    # With no price, units rank it.
    price = np.nan_to_num(costs.price, nan=1, posinf=1).clip(0)
    keys = shard.series[["store", "sku"]]
    opening = np.where(overridden, "Overridden. The model has no figure. ", "Held. ")
    tables = {
        "orders": keys.assign(
            order_qty=override,
            approved_qty=approved_units(shard),
            order_cost=override * costs.cost,
            status=np.where(overridden, "overridden", "held"),
            reason=opening.astype(object) + hold,
        ),
        "diagnostics": keys.assign(
            periods_seen=panel.sample.count, censoring=panel.censoring, identifiability="undecided"
        ),
        "alerts": keys.assign(
            kind="held",
            detail=hold,
            money_at_stake=price * forecast.mean[:, 0] * (panel.sample.count > 0),
        ),
    }
    held = {name: rows[hold != ""] for name, rows in tables.items()}
    unsold = keys[(hold != "") & evidence.never_sold]
    unsold = unsold.assign(kind="never_sold", detail=NEVER_SOLD, money_at_stake=0.0)
    return held | {"alerts": pd.concat([held["alerts"], unsold])}
