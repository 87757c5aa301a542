"""Kinds of goods for a seeded chain: slow and fast sellers, weekdays, drift and sell-outs."""

import datetime as dt

import numpy as np
import pandas as pd

Frames = dict[str, pd.DataFrame]

DAYS, STORES, SUPPLIERS = 365, 50, 37
PLAN_DATE = dt.date(2026, 1, 5)
_LEAD_TIME, _REVIEW_PERIOD = 14, 7
_DAYS_BETWEEN_COUNTS = 56
_DAYS_PLANNED_AHEAD = 14


class Market:
    """Some series and their `usual` demand, as an array of series x days."""

    def __init__(self, numbers: np.ndarray) -> None:
        self.rng = rng = np.random.default_rng(numbers[0])
        self.product, store = np.divmod(numbers, STORES)
        self.products, self.own_product = np.unique(self.product, return_inverse=True)
        week = rng.lognormal(0, 0.2, (len(self.products), 7))[:, np.arange(DAYS) % 7]
        size = rng.lognormal(2, 1, len(self.products))[self.own_product]
        size *= rng.lognormal(0, 0.4, len(numbers))
        drift = np.exp(rng.normal(0, 0.015, (len(numbers), DAYS)).cumsum(axis=1))
        self.usual = size[:, None] * week[self.own_product] * drift
        self.keys = pd.DataFrame(
            {"store": [f"store {n:02}" for n in store], "sku": [f"{n:07}" for n in self.product]}
        )

    def draw_demand(self) -> np.ndarray:
        return self.rng.poisson(self.usual * self.rng.gamma(20, 1 / 20, self.usual.shape))

    def draw_stock(self) -> np.ndarray:
        return np.ceil(self.usual * self.rng.uniform(0.8, 1.6, self.usual.shape))

    def items(self, **terms: float) -> pd.DataFrame:
        category = [f"c{n % 40}" for n in self.product]
        cost = 0.2 + 0.1 * (self.product % 5)
        return self.keys.assign(price=1.0, cost=cost, category=category, **terms)

    def rows(self, series: np.ndarray, day: np.ndarray, **columns: object) -> pd.DataFrame:
        return self.keys.take(series).reset_index(drop=True).assign(date=_date(day), **columns)

    def daily(self, **columns: np.ndarray) -> pd.DataFrame:
        series, day = np.indices(self.usual.shape).reshape(2, -1)
        return self.rows(series, day, **{name: cells.ravel() for name, cells in columns.items()})


def fresh(market: Market) -> Frames:
    """They last one day, and each morning's stock is on record."""
    demand, stock = market.draw_demand(), market.draw_stock()
    return {
        "sales": market.daily(units=np.minimum(demand, stock)),
        "inventory": market.daily(stock=stock),
        "items": market.items(),
    }


def keeping(market: Market) -> Frames:
    """They come 14 days after a weekly order, and each evening's stock is on record."""
    sold, left, ordered = _trade_weekly(market)
    series, day = np.nonzero(ordered * (np.arange(DAYS) + _LEAD_TIME >= DAYS))
    coming = market.rows(series, day + _LEAD_TIME, units=ordered[series, day])
    return {
        "sales": market.daily(units=sold),
        "inventory": market.daily(on_hand=left),
        "open_orders": coming.rename(columns={"date": "arrival_date"}),
        "items": _items_that_keep(market),
    }


def dated(market: Market) -> Frames:
    """As `keeping`, with a shelf life of a year."""
    frames = keeping(market)
    return frames | {"items": frames["items"].assign(shelf_life=365)}


def ambient(market: Market) -> Frames:
    """As `keeping`, but counted every eight weeks. Order lines and receipts feed the stock book."""
    sold, left, ordered = _trade_weekly(market)
    series, day = np.nonzero(ordered)
    supplier = market.product % SUPPLIERS
    lines = market.rows(series, day, units=ordered[series, day], due_date=_date(day + _LEAD_TIME))
    names = pd.Series(np.arange(DAYS)).astype("str").array
    lines["order_id"] = lines.store + "/" + names.take(day) + "/" + names.take(supplier[series])
    receipts = lines[day + _LEAD_TIME < DAYS].drop(columns="date").assign(kind="receipt")
    is_counted = (np.arange(DAYS) + market.product[:, None]) % _DAYS_BETWEEN_COUNTS == 0
    series, day = np.nonzero(is_counted)
    return {
        "sales": market.daily(units=sold),
        "inventory": market.rows(series, day, on_hand=left[series, day]),
        "order_lines": lines.rename(columns={"date": "ordered_on"}),
        "movements": receipts.rename(columns={"due_date": "date"}),
        "items": _items_that_keep(market).assign(
            supplier=[f"v{n}" for n in supplier], shelf_life=365
        ),
    }


def timed(market: Market) -> Frames:
    """Fresh goods at a third of the pace, with a timed line of the till for each unit."""
    market.usual /= 3
    demand, stock = market.draw_demand().ravel(), market.draw_stock()
    cell = np.repeat(np.arange(demand.size), demand)
    # Sorting the sum puts each day's customers in order. The shop is open from 7 to 20.
    share_of_day = np.sort(cell + market.rng.beta(2, 2.5, len(cell))) - cell
    is_served = np.arange(len(cell)) - (demand.cumsum() - demand)[cell] < stock.ravel()[cell]
    time = (3600 * (7 + 13 * share_of_day[is_served])).astype("timedelta64[s]")
    return {
        "sales": market.rows(*np.divmod(cell[is_served], DAYS), units=1.0, time=time),
        "inventory": market.daily(stock=stock),
        "items": market.items(),
    }


def promoted(market: Market) -> Frames:
    """Fresh goods at a quarter off for one week in eight, with the coming prices as drivers."""
    weeks = (DAYS + _DAYS_PLANNED_AHEAD) // 7 + 1
    is_on = np.repeat(market.rng.random((len(market.products), weeks)) < 1 / 8, 7, axis=1)
    price = np.where(is_on, 0.75, 1.0)
    charged = price[market.own_product, :DAYS]
    market.usual *= charged**-2.5
    frames = fresh(market)
    frames["sales"]["price"] = charged.ravel()
    product, day = np.indices(price.shape).reshape(2, -1)
    days = pd.DataFrame({"sku": market.keys.sku.unique().take(product), "date": _date(day)})
    return frames | {
        "calendar": days[is_on.ravel()].assign(event="promo"),
        "drivers": days.assign(name="price", value=price.ravel()),
    }


def _trade_weekly(market: Market) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each day's sales, closing stock and order, for a buyer who tops up to a rough target."""
    demand = market.draw_demand().T
    cover = (_LEAD_TIME + _REVIEW_PERIOD) * market.rng.uniform(0.95, 1.3, len(market.keys))
    sold, left, ordered = np.zeros((3, *demand.shape))
    shelf = np.ceil(cover * market.usual[:, :7].mean(axis=1))
    for day in range(DAYS):
        if (DAYS - day) % _REVIEW_PERIOD == 0:
            target = cover * market.usual[:, max(day - 7, 0) : max(day, 7)].mean(axis=1)
            coming = ordered[max(day - _LEAD_TIME, 0) : day].sum(axis=0)
            ordered[day] = np.ceil(target - shelf - coming).clip(0)
        if day >= _LEAD_TIME:
            shelf = shelf + ordered[day - _LEAD_TIME]
        sold[day] = np.minimum(demand[day], shelf)
        left[day] = shelf = shelf - sold[day]
    return sold.T, left.T, ordered.T


def _items_that_keep(market: Market) -> pd.DataFrame:
    return market.items(lead_time=_LEAD_TIME, review_period=_REVIEW_PERIOD, holding_cost=3e-4)


def _date(day: np.ndarray) -> np.ndarray:
    """Day 0 is the first of the history."""
    return (np.datetime64(PLAN_DATE) - DAYS + day).astype("datetime64[s]")
