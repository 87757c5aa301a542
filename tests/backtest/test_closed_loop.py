import numpy as np
import pandas as pd
import pytest

import shelfwise
from benchmarks import ordering
from shelfwise.backtest.closed_loop import summarise
from shelfwise.errors import ShelfwiseError
from tests.backtest.histories import UNTIL, simulated, tables

RAW = {"seasonal": False}
QUANTILE = ("0", "rule: recent quantile")


def test_history_with_sell_outs_is_refused_with_the_reason():
    with pytest.raises(
        ShelfwiseError, match=r"1 series sold out: store 's', sku '1' in 20 periods"
    ):
        simulated(tables([[10] * 20, [12] * 20], stock=12), 2)


def test_a_policy_sees_only_what_its_own_stock_sold():
    demand = np.r_[np.random.default_rng(0).poisson(20, 30), 90, 90, 90]
    stock = np.full(33, np.nan)
    chances = 0
    for day in (30, 31, 32):
        seen = tables(np.fmin(demand, stock), stock=stock)
        date = pd.Timestamp(UNTIL) - pd.Timedelta(days=33 - day)
        order = shelfwise.plan(**seen, date=date).orders.iloc[0]
        stock[day], chances = order.order_qty, chances + order.sellout_chance
    row = simulated(tables(demand), 3, ("auto",)).loc[("0", "auto")]
    assert (row.demand, row.sales, row.sellouts) == (270, stock[30:].sum(), 3)
    assert row.predicted_sellouts == pytest.approx(chances)


def test_costs_are_waste_and_lost_margin_for_a_hundred_units_of_demand():
    rows = simulated(tables([10] * 28 + [6, 14], item={"salvage": 0.25}), 2, **RAW)
    total = summarise(rows.reset_index()).set_index("policy").loc["kaplan_meier"]
    assert (total.waste_cost, total.lost_sales_cost) == (100 * 4 * 0.75 / 20, 100 * 4 * 2 / 20)
    assert [total.cost, rows.cost_per_100[("0", "kaplan_meier")]] == pytest.approx([55, 55])
    assert total.sellouts == 50


def test_the_warm_up_hides_the_demand_above_the_naive_stock():
    frames = tables([10, 30] * 30)
    assert simulated(frames, 1, **RAW).sales[QUANTILE] == 30
    assert simulated(frames, 1, warm_up=True, **RAW).sales[QUANTILE] == 20


def test_stock_and_orders_carry_forward_for_goods_that_keep():
    # Four units are left on day 1. Scoring starts on day 3, and an order of six arrives on day 4.
    item = {"lead_time": 2, "holding_cost": 0.5}
    rows = simulated(tables([10] * 30 + [6, 10, 10, 10, 10], item=item), 5, **RAW)
    row = rows.loc[QUANTILE]
    assert (row.orders, row.demand, row.waste_cost, row.holding_cost) == (3, 30, 0, 4 * 0.5)
    assert rows.sales[("0", "kaplan_meier")] == 30
    assert rows.holding_cost[("0", "kaplan_meier")] < 3 * 10 * 0.5


def test_stock_perishes_at_the_end_of_its_shelf_life():
    item = {"shelf_life": 2, "holding_cost": 0.1}
    row = simulated(tables([10] * 30 + [3, 4], item=item), 2, **RAW).loc[QUANTILE]
    assert (row.sales, row.waste_cost) == (7, 3)
    assert row.holding_cost == pytest.approx(0.1 * (7 + 6))


def test_rules_keep_to_packs_and_the_shelfs_capacity():
    item = {"pack_size": [6, 6], "max_stock": [99, 11]}
    rows = simulated(tables([[10] * 20 + [50]] * 2, item=item), 1, **RAW)
    assert rows.xs(QUANTILE[1], level="policy").sales.tolist() == [12, 6]


def test_a_new_series_is_scored_from_its_second_period():
    rows = simulated(tables([[10] * 20, [np.nan] * 17 + [8] * 3]), 3, **RAW)
    assert (rows.loc["1"].orders == 2).all() and (rows.loc["0"].orders == 3).all()
    assert rows.sales[("1", "rule: recent quantile")] == 16


def test_weeks_are_simulated_from_daily_rows():
    row = simulated(tables([10] * 140), 2, period="week", **RAW).loc[("0", "kaplan_meier")]
    assert (row.orders, row.demand, row.cost_per_100) == (2, 140, 0)


def test_the_benchmark_reads_a_users_file_and_prints_a_row_for_each_ratio(tmp_path):
    rows = tables([10] * 29 + [20])["sales"].rename(columns={"units": "demand"})
    rows.to_parquet(tmp_path / "mine.parquet")
    lines = ordering.report([tmp_path / "mine.parquet"], 1, ["auto"]).splitlines()[-3:]
    # Each rule stocks 10 and loses 10 of 20 units, at the ratio a unit.
    for line, (ratio, cost) in zip(lines, [(0.3, 15), (0.6, 30), (0.85, 42.5)], strict=True):
        assert line.startswith(f"| mine | {ratio} | `auto` | {cost:.2f} | {cost:.2f} |")
