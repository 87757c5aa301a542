"""What rare stock counts cost, in a closed loop on the bundled bakery's demand.

Run as `python -m benchmarks.counts`.
"""

import argparse

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.markdown import table
from benchmarks.ordering import BAKERY, read_demand
from shelfwise.models.ageing import Shelf

WARM_UP_DAYS, LEAD = 91, 2
TERMS = {
    "price": 1.0,
    "cost": 0.7,
    "holding_cost": 0.003,
    "lead_time": LEAD,
    "order_days": "Mon,Thu",
}
COUNTS_EVERY, UNRECORDED_LOSSES = (1, 28, 91), (0.0, 0.05)


def play(rows: pd.DataFrame, days: int, counts_every: int, loss: float) -> float:
    """Lost margin and holding cost for 100 units of demand. The shop records its orders alone."""
    wanted = rows.assign(demand=rows.demand * ~rows.closed)
    wanted = wanted.pivot(index=["store", "sku"], columns="date", values="demand")
    wanted = wanted[wanted.sum(axis=1) > 0].iloc[:, -WARM_UP_DAYS - days :]
    keys, dates, demand = wanted.index.to_frame(index=False), wanted.columns, wanted.to_numpy(float)
    calendar = rows.loc[rows.closed, ["date", "store", "sku"]].assign(event="closed")
    ordered, sold, left = np.zeros((3, *demand.shape))
    shelf, rng = Shelf(np.full(len(keys), np.inf), len(dates)), np.random.default_rng(0)
    usual = demand[:, :WARM_UP_DAYS].mean(axis=1)
    shelf.receive(np.rint(7 * usual))

    def long(values: np.ndarray, chosen: np.ndarray, name: str) -> pd.DataFrame:
        series, day = np.nonzero(np.broadcast_to(chosen, values.shape))
        return keys.take(series).assign(date=dates[day], **{name: values[series, day]})

    for today, date in enumerate(dates):
        past = np.arange(len(dates)) < today
        if date.day_name()[:3] in ("Mon", "Thu") and today < WARM_UP_DAYS:
            ordered[:, today] = np.rint(8 * usual - shelf.total).clip(0)
        elif date.day_name()[:3] in ("Mon", "Thu"):
            lines = long(ordered, ordered > 0, "units").rename(columns={"date": "ordered_on"})
            lines["due_date"] = lines.ordered_on + pd.Timedelta(days=LEAD)
            orders = shelfwise.plan(
                sales=long(sold, past & (sold > 0), "units"),
                inventory=long(left, past & (np.arange(len(dates)) % counts_every == 0), "on_hand"),
                order_lines=lines.assign(order_id=lines.ordered_on.astype(str)),
                items=keys.assign(**TERMS),
                calendar=calendar,
                date=date,
            ).orders
            ordered[:, today] = keys.merge(orders, how="left").order_qty.fillna(0)
        shelf.receive(ordered[:, today - LEAD] * (today >= LEAD))
        sold[:, today] = shelf.take(demand[:, today])
        shelf.take(rng.poisson(loss * demand[:, today]))
        left[:, today] = shelf.total

    scored = np.s_[:, WARM_UP_DAYS:]
    lost = 0.3 * (demand - sold)[scored].sum()
    return 100 * (lost + 0.003 * left[scored].sum()) / demand[scored].sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=182, help="days that are scored")
    days, rows = parser.parse_args().days, read_demand(BAKERY)
    lines = [
        [f"{loss:.0%}", *(f"{play(rows, days, every, loss):.2f}" for every in COUNTS_EVERY)]
        for loss in UNRECORDED_LOSSES
    ]
    header = ["daily counts", *(f"every {every} days" for every in COUNTS_EVERY[1:])]
    print(table(["unrecorded loss", *header], lines))


if __name__ == "__main__":
    main()
