"""Short ways to write a shop's history and plan it. Unless changed, the critical ratio is 0.7."""

import numpy as np
import pandas as pd

import shelfwise

MONDAY = pd.Timestamp("2026-03-02")


def day(offset):
    return MONDAY + pd.Timedelta(days=offset)


def rows(demand, stock=None, sku="a", store="s", end=-1, freq="D", **columns):
    """Sales, and stock if it is given, for the periods up to `end` days from the plan date."""
    dates = pd.date_range(end=day(end), periods=len(demand), freq=freq)
    frame = pd.DataFrame({"date": dates, "store": store, "sku": sku, "units": demand, **columns})
    return frame if stock is None else frame.assign(units=np.minimum(demand, stock), stock=stock)


def poisson(mean, days=140, seed=0):
    return np.random.default_rng(seed).poisson(mean, days)


def weekly_pattern(factors, days=140):
    """`factors` for Monday to Sunday, laid over the days before the plan date."""
    return np.array(factors)[np.arange(-days, 0) % 7]


def plan(*frames, item=(), date=0, **arguments):
    history = pd.concat(frames, ignore_index=True)
    if {"stock", "on_hand", "in_stock"} & {*history}:
        arguments.setdefault("inventory", history)
    items = pd.DataFrame({"sku": history.sku.unique(), "price": 10.0, "cost": 3.0, **dict(item)})
    arguments.setdefault("items", items)
    arguments.setdefault("sales", history)
    return shelfwise.plan(date=day(date), **arguments)


def order(*frames, **arguments):
    """The first series' row of `orders`."""
    return plan(*frames, **arguments).orders.iloc[0]


def events(event, *offsets, **scope):
    return pd.DataFrame({"date": [day(offset) for offset in offsets], "event": event, **scope})


def due(units_by_day):
    dates = [day(offset) for offset in units_by_day]
    return pd.DataFrame({"sku": "a", "arrival_date": dates, "units": units_by_day.values()})


def lines(units_by_day, lead=0, sku="a", **columns):
    """Order lines by the day on which they were placed. That of day -7 is numbered a-7."""
    return pd.DataFrame(
        {
            "order_id": [f"{sku}{offset}" for offset in units_by_day],
            "sku": sku,
            "ordered_on": [day(offset) for offset in units_by_day],
            "due_date": [day(offset + lead) for offset in units_by_day],
            "units": units_by_day.values(),
            **columns,
        }
    )


def moved(kind, units_by_day, sku="a", **columns):
    dates = [day(offset) for offset in units_by_day]
    return pd.DataFrame(
        {"date": dates, "sku": sku, "kind": kind, "units": units_by_day.values(), **columns}
    )


def beside_another(*frames, **arguments):
    """The plan for "a", sold beside a steady product that shows that the shop was open."""
    length = (MONDAY - min(frame.date.min() for frame in frames)).days
    result = plan(*frames, rows(poisson(30, length, seed=9), sku="z"), **arguments)
    found = {name: t[t.sku == "a"] if "sku" in t else t for name, t in vars(result).items()}
    return type(result)(**found)


def counts(on_hand_by_day, sku="a"):
    """Closing stock."""
    dates = [day(offset) for offset in on_hand_by_day]
    return pd.DataFrame({"date": dates, "sku": sku, "on_hand": on_hand_by_day.values()})
