"""Small histories in memory, and the two kinds of backtest on them."""

import datetime as dt

import numpy as np
import pandas as pd

from shelfwise.backtest.closed_loop import closed_loop
from shelfwise.backtest.replay import replay
from shelfwise.backtest.request import Frames, Request
from shelfwise.backtest.verdict import judge
from shelfwise.planning.inputs.survey import prepare
from shelfwise.settings import Settings

# A Monday. Every history ends just before it.
UNTIL = dt.date(2026, 3, 2)


def tables(sales, step=1, item=None, **inventory):
    """A series for each row of `sales`, named "0", "1", ... A period of NaN has no rows."""
    sales = np.atleast_2d(np.asarray(sales, float))
    dates = pd.date_range(end=UNTIL - dt.timedelta(step), periods=sales.shape[1], freq=f"{step}D")
    skus = [str(n) for n in range(len(sales))]
    keys = pd.DataFrame({"date": np.tile(dates, len(skus)), "sku": np.repeat(skus, len(dates))})
    keys, traded = keys.assign(store="s"), ~np.isnan(sales.ravel())
    counts = {name: np.broadcast_to(v, sales.shape).ravel() for name, v in inventory.items()}
    return {
        "sales": keys.assign(units=sales.ravel())[traded],
        "inventory": keys.assign(**counts)[traded] if counts else None,
        "items": pd.DataFrame({"sku": skus, "price": 3.0, "cost": 1.0, **(item or {})}),
    }


def posed(frames, periods, policies, settings):
    settings = Settings.parse({"policy": policies[0], **settings})
    start = UNTIL - dt.timedelta(periods * settings.period_days)
    request, inputs = Request(start, UNTIL, policies, settings), Frames(*prepare(**frames))
    return inputs, request, request.chain_in_hindsight(inputs).whole


def replayed(frames, periods, policies=("kaplan_meier",), **settings):
    """The ledger, and the verdicts by sku and policy."""
    inputs, request, shard = posed(frames, periods, policies, settings)
    (ledger,) = replay(inputs, request, [shard])
    return ledger, judge([ledger], request, shard.series).set_index(["sku", "policy"])


def simulated(frames, periods, policies=("kaplan_meier",), warm_up=False, **settings):
    rows = closed_loop(*posed(frames, periods, policies, settings), warm_up)
    return rows.set_index(["sku", "policy"])
