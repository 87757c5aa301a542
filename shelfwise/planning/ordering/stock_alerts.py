"""What a buyer should know of the stock, the deliveries and the feed."""

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.planning.ordering.alerts import Alerts
from shelfwise.planning.ordering.overstock import read_overstock
from shelfwise.planning.ordering.problem import Workings
from shelfwise.policies.words import quantity

# A count is worth making once the doubt is this many units, and this share of the cover's demand.
_DOUBT_UNITS, _DOUBT_SHARE = 3, 0.5
# It is also worth making once the shelf has seemed empty, against the books, on this many days.
_DRY_DAYS = 4


def list_stock_alerts(workings: Workings, orders: pd.DataFrame) -> pd.DataFrame:
    alerts, stock = Alerts(), workings.panel.stock
    underage = workings.problem.costs.underage
    _check_stock(alerts, workings)
    alerts.add(
        "stock_unknown",
        stock.unknown,
        orders.order_cost.to_numpy(),
        lambda i: _unknown(stock.last_count[i], stock.excess[i], stock.on_hand[i]),
    )
    overdue = workings.supply.incoming.overdue
    alerts.add(
        "late_order",
        overdue.sum(axis=1) > 0,
        underage * overdue[:, :2].sum(axis=1),
        lambda i: _late(*overdue[i]),
    )
    shard = workings.shard
    store = shard.stores.get_indexer(shard.series.store)
    missing, gaps = shard.opening.missing_days[store], shard.opening.recent_gaps[store]
    alerts.add(
        "stale_feed",
        missing + gaps > 0,
        underage * workings.forecast.mean[:, 0] * (missing + gaps) / shard.settings.period_days,
        lambda i: _stale(missing[i], gaps[i]),
    )
    overstock = read_overstock(workings).alerts(orders.order_qty.to_numpy())
    return pd.concat([alerts.rows(), overstock]) if len(overstock) else alerts.rows()


def _check_stock(alerts: Alerts, workings: Workings) -> None:
    """The money is what a count could save, so that the alerts rank as a count list."""
    stock, need, stakes = workings.panel.stock, workings.need, workings.stakes
    terms, unit_days = workings.shard.terms, workings.shard.settings.period_days
    is_silent = stock.suspect_days > 0
    runs_dry = stock.phantom_days >= _DRY_DAYS
    usual, rows = np.zeros(len(is_silent)), is_silent | runs_dry
    usual[rows] = np.median(workings.forecast.past_mean[rows, -max(91 // unit_days, 1) :], axis=1)
    # If nothing is on the shelf, sales are lost until an order can come, and the stock is gone.
    wait: Array = np.maximum(stock.suspect_days / unit_days, 1.0 + workings.timing.lead)
    silent_money = stakes.underage * usual * wait + terms.costs.cost * stock.book
    is_vague = stock.doubt >= np.maximum(_DOUBT_UNITS, _DOUBT_SHARE * need.demand)
    is_vague &= ~stock.unknown & (stock.on_hand > 0) & (stock.last_count_day < -7)
    # The doubt matters only where the stock could be near its end.
    is_vague &= need.stock < need.demand + 3 * stock.doubt

    def detail(i: int) -> str:
        if not is_silent[i] and runs_dry[i]:
            return (
                f"The shelf seemed empty on {stock.phantom_days[i]} recent days, though the books "
                "showed stock. Count it, and record its deliveries as they come."
            )
        if not is_silent[i] and stock.unverified[i] > 0:
            return (
                f"{quantity(stock.unverified[i])} were ordered and have no receipt, so they are "
                "not counted on. Receive or cancel them, or count it."
            )
        if not is_silent[i]:
            return (
                f"It was last counted {-stock.last_count_day[i]:.0f} days ago, and its stock of "
                f"{quantity(stock.on_hand[i])} may be out by {quantity(stock.doubt[i])}. Count it."
            )
        taken = " The order takes the shelf to be empty." * bool(stock.is_missing[i])
        return (
            f"Nothing has sold for {stock.suspect_days[i]} open days, though the books show "
            f"{quantity(stock.book[i])}.{taken} Count it."
        )

    # A normal error's mean shortfall is 0.4 of its standard deviation.
    money = np.select(
        [is_silent, runs_dry, stock.unverified > 0],
        [
            silent_money,
            stakes.underage * usual * stock.phantom_days / unit_days,
            terms.costs.cost * stock.unverified,
        ],
        0.4 * stock.doubt * stakes.underage,
    )
    alerts.add(
        "check_stock", is_silent | runs_dry | (stock.unverified > 0) | is_vague, money, detail
    )


def _stale(missing: int, gaps: int) -> str:
    if missing:
        days = f"the last {missing} open day{'s' * int(missing > 1)}, and are estimated"
    else:
        days = f"{gaps} of the last seven days, so it is taken to have been shut"
    return f"Its store's sales are missing for {days}. Load them, or mark the days closed."


def _unknown(last_count: float, excess: float, on_hand: float) -> str:
    assumed = f"only the {quantity(on_hand)} on record" if on_hand > 0 else "an empty shelf"
    if np.isnan(last_count):
        return f"It keeps, but has no stock count, so the order assumes {assumed}. Count it."
    return (
        f"It has sold {quantity(excess)} more than its last count and its recorded deliveries "
        f"allow, so the order assumes {assumed}. Record its deliveries, or count it."
    )


def _late(expected: float, given_up: float, arrived: float) -> str:
    fates = {
        "still expected": expected,
        "no longer counted": given_up,
        "probably delivered": arrived,
    }
    parts = [f"{quantity(units)} {fate}" for fate, units in fates.items() if units > 0]
    return f"Open orders are past their date: {', '.join(parts)}. Receive, chase or cancel them."
