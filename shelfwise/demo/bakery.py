"""A real bakery chain's demand, met from simulated stock at simulated prices."""

import datetime as dt
import math
from pathlib import Path

import numpy as np
import pandas as pd

# The sample's last days are kept back, so that the calendar reaches into the future.
_DAYS_AHEAD = 7
_ITEMS = pd.DataFrame(
    {
        "sku": ["101", "109", "110"],
        "name": [
            f"{name} (simulated stock and price)" for name in ("Roll", "Croissant", "Pretzel")
        ],
        "price": [0.5, 1.6, 1.1],
        "cost": [0.15, 0.7, 0.4],
        "salvage": [0.02, 0.1, 0.0],
        "category": "bakery",
        "supplier": "Central bakery",
    }
)


def bakery_tables(today: dt.date) -> dict[str, pd.DataFrame]:
    rows = pd.read_parquet(Path(__file__).with_name("bakery.parquet"))
    rows = rows[~rows.groupby("store").closed.transform("all")]
    dates, now = pd.to_datetime(rows.date), pd.Timestamp(today)
    weeks = math.ceil(((now - dates.max()).days + _DAYS_AHEAD) / 7)
    rows = rows.assign(date=dates + pd.Timedelta(weeks=weeks))
    rows = rows.assign(weekday=rows.date.dt.day_of_week).sort_values(["store", "sku", "date"])

    traded = rows[~rows.closed & (rows.date < now)]
    stock = _habitual_stock(traded)
    keys = traded[["date", "store", "sku"]]
    return {
        "sales": keys.assign(units=np.minimum(traded.demand, stock)),
        "inventory": keys.assign(stock=stock),
        "items": _ITEMS,
        "calendar": _calendar(rows),
    }


def _habitual_stock(rows: pd.DataFrame) -> pd.Series:
    """A manager who stocks a tenth more than that weekday has lately needed."""
    by_weekday = rows.groupby(["store", "sku", "weekday"]).demand
    usual = by_weekday.transform(lambda days: days.shift().rolling(4, min_periods=1).median())
    return np.ceil(1.1 * usual.fillna(rows.demand)) + 1


def _calendar(rows: pd.DataFrame) -> pd.DataFrame:
    # A store's regular closing day needs no entry.
    regular = rows.groupby(["store", "weekday"]).closed.transform("mean") > 0.9
    events = [
        rows.loc[rows.closed & ~regular, ["date", "store"]].assign(event="closed"),
        rows.loc[rows.holiday, ["date"]].assign(event="holiday"),
        rows.loc[rows.promo, ["date", "sku"]].assign(event="promo"),
    ]
    return pd.concat(events).drop_duplicates()[["date", "store", "sku", "event"]]
