"""InventoryBench (Baek, Fu, Ma and Peng): five weeks of history, then a year of weekly orders.

Run as `python -m benchmarks.inventory_bench FILE.parquet`. The file has family, setting, sku, week,
demand, lead (that week's order's; infinite if it never comes) and profit (for a unit sold).
A unit costs 1 to hold for a week. The score is the share of the profit on all demand that is kept.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.markdown import table

KNOWN_WEEKS = 5
MONDAY = pd.Timestamp("2020-01-06")


def date_of(weeks: pd.Series | int) -> pd.Series | pd.Timestamp:
    return MONDAY + pd.to_timedelta(7 * weeks, "D")


def play(rows: pd.DataFrame, promised: int) -> pd.Series:
    rows = rows.assign(date=date_of(rows.week), units=rows.demand, in_stock=True, on_hand=np.nan)
    margin = rows.groupby("sku").profit.max()
    items = pd.DataFrame({"sku": margin.index, "supplier": margin.index, "price": margin + 1})
    items = items.assign(cost=1, holding_cost=1, lead_time=promised).reset_index(drop=True)
    lines = rows[:0].assign(order_id="", ordered_on=MONDAY, due_date=MONDAY, comes=0.0)
    stock, reward = 0.0 * margin, 0.0 * margin

    for week, now in rows[rows.week >= KNOWN_WEEKS].groupby("week"):
        past, came = rows[rows.week < week], lines[lines.comes < week]
        result = shelfwise.plan(
            sales=past,
            inventory=past.assign(on_hand=past.sku.map(stock).where(past.week == week - 1)),
            items=items,
            order_lines=lines,
            movements=came.assign(kind="receipt", date=date_of(came.comes)),
            date=date_of(week),
            period="week",
            settings={"forecast_days": 0},
        )
        placed = now.assign(
            units=now.sku.map(result.orders.set_index("sku").order_qty) // 1,
            order_id=now.sku + f" in week {week}",
            ordered_on=now.date,
            due_date=date_of(week + promised),
            comes=week + now.lead,
        )
        lines = pd.concat([lines, placed[placed.units > 0]], ignore_index=True)
        stock = stock.add(lines[lines.comes == week].groupby("sku").units.sum(), fill_value=0)
        sold = np.minimum(stock, now.set_index("sku").demand[stock.index])
        stock -= sold
        reward += margin * sold - stock
    wanted = rows[rows.week >= KNOWN_WEEKS].groupby("sku").demand.sum()
    return (reward / (margin * wanted)).clip(lower=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    rows = pd.read_parquet(parser.parse_args().file).astype({"sku": "str"})
    scores = {
        lead: pd.concat(
            play(family, int(lead) if lead.isdigit() else 2) for _, family in own.groupby("family")
        )
        for lead, own in rows.groupby("setting")
    }
    scores["all"] = pd.concat(scores.values())
    print(
        table(
            ["lead time", *scores], [["Shelfwise", *(f"{s.mean():.3f}" for s in scores.values())]]
        )
    )


if __name__ == "__main__":
    main()
