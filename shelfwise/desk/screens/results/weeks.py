"""Each store's weeks, summed in SQL a few weeks at a time, so that no lock is held for long."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.desk.looking import look_at_books
from shelfwise.desk.state import Desk
from shelfwise.sql import query

WEEKS = 13
# Weeks are summed together until they have this many series between them.
_SERIES_WEEKS = 200_000
_ENOUGH_KNOWN = 0.8
_WEEK = dt.timedelta(7)
_STORES = """SELECT store, count(*) FILTER (keeps) AS keeping,
    count(*) FILTER (has_no_cost AND cost IS NOT NULL) AS assumed FROM goods GROUP BY store"""
_DIAGNOSED = """SELECT store, count(*) AS planned, count(*) FILTER (censoring <> 'unknown') AS seen,
    count(*) FILTER (censoring = 'inferred') AS inferred,
    sum(lost_sales) FILTER (censoring <> 'unknown') AS lost,
    sum(lost_margin) FILTER (censoring <> 'unknown') AS lost_margin,
    sum(units_sold) FILTER (censoring <> 'unknown') AS sold
    FROM {diagnostics} SEMI JOIN {latest_orders} USING (plan_date, store, sku) GROUP BY store"""


@dataclass(frozen=True)
class Weeks:
    """`sums` is as desk_weeks gives it. `stores` has counts of each store's products."""

    mondays: list[dt.date]
    # The weeks that the sales cover only some days of.
    parts: list[bool]
    last_sale: dt.date
    sums: pd.DataFrame
    stores: pd.DataFrame


def read_weeks(desk: Desk) -> Weeks | None:
    settings = desk.settings
    with desk.turn(), look_at_books(settings, "sales", "items") as books:
        span = "SELECT min(date), max(date) FROM input_sales WHERE date <= $today"
        ((first, last),) = books.execute(span, today=settings.today()).fetchall()
        if last is None:
            return None
        newest = last - dt.timedelta(last.weekday())
        mondays = [newest - back * _WEEK for back in reversed(range(WEEKS))]
        mondays = [monday for monday in mondays if monday + _WEEK > first]
        goods = books.frame(query("desk_goods"), since=mondays[0], margin=settings.default_margin)
        stores = books.frame(_STORES, goods=goods).merge(books.frame(_DIAGNOSED), how="left")
    parts, step = [], max(_SERIES_WEEKS // max(len(goods), 1), 1)
    for since in mondays[::step]:
        window = {"since": since, "until": min(since + step * _WEEK, last + dt.timedelta(1))}
        with desk.turn(), look_at_books(settings, "sales", "inventory", "movements") as books:
            is_daily = settings.period == "day"
            parts.append(books.frame(query("desk_weeks"), goods=goods, is_daily=is_daily, **window))
    is_weekly = settings.period == "week" and first.weekday() == last.weekday()
    cut = [not is_weekly and (day < first or day + dt.timedelta(6) > last) for day in mondays]
    sums = pd.concat(parts, ignore_index=True)
    return Weeks(mondays, cut, last, sums, stores.set_index("store").sort_index())


def figures(weeks: Weeks, store: str) -> pd.DataFrame:
    """One row per Monday, for a store or with none for all. NaN is not known."""
    sums = weeks.sums[weeks.sums.store == store] if store else weeks.sums
    # A store that writes its waste down had none in a week with no record. Another cannot say.
    writes_down = sums.groupby("store").waste_records.transform("sum") > 0
    none = np.where(writes_down & sums.waste_units.isna(), 0, np.nan)
    # With nothing to tell of sell-outs, the scores take sales for demand, and nothing seems lost.
    tells = sums.store.map(weeks.stores.seen).fillna(0).gt(0) | (sums.scored_out > 0)
    demand = sums.demand + sums.lost_when_empty.fillna(0)
    # A store with only its till has the sell-outs that the runs inferred from the times of sales.
    is_inferred = sums.store.map(weeks.stores.inferred).gt(0) & ~(sums.days_known > 0)
    sums = sums.assign(
        days_known=sums.days_known.mask(is_inferred, sums.forecasts),
        days_out=sums.days_out.mask(is_inferred, sums.scored_out),
        waste_units=sums.waste_units.where(sums.waste_units.notna(), none),
        waste_cost=sums.waste_cost.where(sums.waste_cost.notna(), none),
        lost=(demand - sums.units_sold).clip(lower=0).where(tells),
        wanted=demand.where(tells),
    )
    total = sums.drop(columns=["store", "week"]).groupby(sums.week.dt.date).sum(min_count=1)
    total = total.reindex(weeks.mondays).astype(float)

    # A week in which only a few products were counted would look like a fall in the stock.
    is_thin = total.stock_products < _ENOUGH_KNOWN * total.stock_products.max()
    total.loc[is_thin, ["stock_units", "stock_value", "stock_products"]] = np.nan

    def share(part: str, whole: str) -> pd.Series:
        return total[part] / total[whole].where(total[whole] > 0)

    return total[["waste_units", "waste_cost", "stock_units", "stock_value", "lost"]].assign(
        availability=1 - share("days_out", "days_known"),
        lost_share=share("lost", "wanted"),
        error=share("absolute_error", "demand"),
        bias=share("expected_demand", "demand") - 1,
        days_known=total.days_known,
        stock_products=total.stock_products,
        uncosted=total.uncosted,
    )
