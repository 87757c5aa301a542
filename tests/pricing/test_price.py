import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shelfwise
from benchmarks.papers import offline_pricing as paper
from shelfwise.demo.pricing import priced_series
from shelfwise.models.pricing.history import PriceHistory

RAW = {"seasonal": False}
FRESH = Path(__file__).parents[3] / "shared" / "data" / "freshretailnet.parquet"


def shop(price=(4.0, 5.0, 6.0), slope=10, stock=200, days=90, **terms):
    """One product with demand of 100 - slope x price, give or take 2."""
    price, stock = np.resize(price, days), np.resize(stock, days)
    demand = 100 - slope * price + np.resize([-2, -1, 0, 1, 2], days)
    frames = paper.as_frames([PriceHistory.of(price, np.minimum(demand, stock), stock)])
    return {**frames, "items": frames["items"].assign(**terms)}


def only_row(frames, stock=200, **arguments):
    (row,) = shelfwise.price(**frames, stock=stock, **arguments).prices.itertuples()
    return row


def test_with_seasonal_off_the_papers_set_up_gets_the_papers_algorithm():
    drawn = paper.histories(paper.TWO_PAIRS, 20, 40)
    found = shelfwise.price(**paper.as_frames(drawn, 30, 80), stock=80, settings=RAW).prices
    expected = [paper.ALGORITHMS["D2ACD"](history, 80).price for history in drawn]
    assert found.price.tolist() == pytest.approx(expected)


@pytest.mark.parametrize("settings", [RAW, None, {"price_method": "d2acd_km"}])
def test_the_papers_set_up_is_unidentifiable_and_loses_little(settings):
    frames = paper.as_frames(paper.histories(paper.TWO_PAIRS, 200, 60), 30, 80)
    found = shelfwise.price(**frames, stock=80, settings=settings).prices
    assert (found.identifiability == "unidentifiable").all()
    assert paper.gap(found.price, 80) < 0.5
    means = found[["price_low", "price_high", "observable_boundary"]].mean()
    assert means.tolist() == pytest.approx([46.1, 57.5, 110], abs=1)


def test_a_small_stock_is_identifiable_and_gets_the_best_price():
    frames = paper.as_frames(paper.histories(paper.TWO_PAIRS, 1000, 10), 30, 80)
    found = shelfwise.price(**frames, stock=20, settings=RAW).prices
    assert (found.identifiability == "identifiable").all()
    assert found.try_price.isna().all()
    assert found.price.mean() == pytest.approx(paper.truth(20).price, abs=1)


def test_the_trial_raises_the_boundary_enough_to_identify_the_price():
    frames = paper.as_frames(paper.histories(paper.TWO_PAIRS, 500, 1), 30, 80)
    row = only_row(frames, 80, settings=RAW)
    assert row.try_stock + row.slope * row.try_price > row.observable_boundary
    assert paper.truth(80, boundary=row.try_stock + row.try_price).identifiable


@pytest.mark.parametrize("settings", [RAW, None])
def test_ample_stock_is_priced_at_half_the_choke_price(settings):
    row = only_row(shop(), settings=settings)
    assert (row.price, row.slope, row.revenue_low) == pytest.approx((5, 10, 250), rel=0.01)


def test_a_price_that_rises_with_the_season_does_not_hide_the_slope():
    random = np.random.default_rng(0)
    drawn, levels = zip(*(paper.shop_history(random, 10, 0.4) for _ in range(30)), strict=True)
    frames = paper.as_frames(drawn)
    adjusted, raw = (shelfwise.price(**frames, stock=60, settings=s).prices for s in (None, RAW))
    assert (adjusted.slope / list(levels)).median() == pytest.approx(10, abs=1.5)
    assert (raw.status == "no_response").all()


def test_demand_that_ignores_price_is_seldom_priced():
    random = np.random.default_rng(0)
    frames = paper.as_frames([paper.shop_history(random, 0)[0] for _ in range(60)])
    assert shelfwise.price(**frames, stock=60).prices.price.notna().mean() <= 0.1


def test_a_promotions_own_lift_is_not_put_down_to_its_price():
    frames = shop(price=(4.0, 6.0))
    promoted = (frames["sales"].index % 4 == 0) | (frames["sales"].index % 18 == 1)
    frames["sales"].loc[promoted, "units"] *= 1.5
    calendar = frames["sales"].loc[promoted, ["date"]].assign(event="promo")
    assert only_row(frames).slope > 14
    assert only_row(frames, calendar=calendar).slope == pytest.approx(10, abs=0.5)


def test_a_sold_out_flag_is_enough():
    frames = shop(stock=(200, 50, 200, 39, 200, 200, 59))
    flags = frames["inventory"].assign(in_stock=frames["sales"].units < frames["inventory"].stock)
    row = only_row({**frames, "inventory": flags.drop(columns="stock")})
    assert row.slope == pytest.approx(10, abs=0.3)


def test_a_pair_that_always_sold_out_is_set_aside_and_reported():
    frames = shop(price=(4.0, 6.0, 6.0), stock=(200, 200, 10))
    result = shelfwise.price(**frames, stock=200)
    (row,) = result.prices.itertuples()
    assert (row.pairs_used, row.pairs_set_aside, row.periods_used) == (2, 1, 60)
    assert row.slope == pytest.approx(10)
    assert "Set aside" in row.reason
    assert result.pairs.query("not used")[["price", "stock"]].to_numpy().tolist() == [[6, 10]]


@pytest.mark.parametrize(
    ("changes", "stock", "status", "words"),
    [
        ({"price": (5.0,)}, 50, "one_price", "second price"),
        ({"price": (5.0, 5.01), "stock": range(100, 190)}, 50, "one_price", "second price"),
        ({"stock": 45}, 50, "sold_out", "more stock"),
        ({"slope": -3}, 50, "no_response", "does not fall"),
        ({"slope": 0}, 50, "no_response", "does not fall"),
        ({}, 0, "no_stock", "no stock"),
        ({"min_price": 7}, 50, "no_range", "4 to 6"),
        ({"min_price": 7, "max_price": 5}, 50, "held", "allow no price"),
    ],
)
def test_a_series_that_cannot_be_priced_gets_a_reason(changes, stock, status, words):
    row = only_row(shop(**changes), stock)
    assert np.isnan(row.price)
    assert row.status == status
    assert words in row.reason


def test_faults_in_the_inputs_stop_a_price_only_where_they_bear_on_it():
    frames = shop()
    sales, items = frames["sales"], frames["items"]
    changes = {
        "no_prices": {"sales": sales.drop(columns="price")},
        "held": {"sales": sales.assign(units=sales.units.mask(sales.index == 3))},
        "priced": {"items": items.assign(cost=99, lead_time=-1)},
    }
    for status, changed in changes.items():
        assert only_row({**frames, **changed}).status == status
    twice = pd.concat([items.assign(max_price=5), items.assign(max_price=6)])
    assert "disagree" in only_row({**frames, "items": twice}).reason


def test_a_closed_day_gets_no_price():
    frames = shop()
    calendar = pd.DataFrame({"date": [frames["date"]], "event": "closed"})
    assert "closed" in only_row(frames, calendar=calendar).reason


@pytest.mark.parametrize(
    ("terms", "settings", "expected"),
    [
        ({}, None, 3),
        ({"max_price": 9}, None, 3),
        ({"max_price": 2.5}, None, 2.5),
        ({}, {"price_extrapolate": True}, 3),
        ({"min_price": 0, "max_price": 9}, {"price_extrapolate": True}, 5),
        ({"max_price": 4}, RAW, 4),
        ({"max_price": 4}, {**RAW, "price_extrapolate": False}, 3),
    ],
)
def test_the_price_keeps_to_the_limits_and_to_the_prices_seen(terms, settings, expected):
    row = only_row(shop(price=(2.0, 3.0), **terms), settings=settings)
    assert row.price == pytest.approx(expected, abs=0.001)


def test_one_mistyped_price_widens_nothing():
    frames = shop(price=(2.0, 3.0))
    frames["sales"].loc[5, "price"] = 300
    row = only_row(frames)
    assert (row.price, row.slope) == pytest.approx((3, 10), rel=0.02)


def test_the_slope_keeps_to_its_bounds():
    assert only_row(shop(), settings={"max_slope": 8}).slope == 8
    # Mean sales are 50 and the mean price is 5, so an elasticity of 1 is a slope of 10.
    assert only_row(shop(), settings={"min_elasticity": 1.2}).slope == pytest.approx(12)
    with pytest.raises(shelfwise.ShelfwiseError, match="min_slope is above"):
        only_row(shop(), settings={"min_slope": 2, "max_slope": 1})


def test_the_answer_does_not_depend_on_the_units_or_on_other_series():
    random = np.random.default_rng(1)
    frames = paper.as_frames([paper.shop_history(random, 10, 0.4)[0] for _ in range(3)])
    together = shelfwise.price(**frames, stock=60).prices
    sales, inventory = frames["sales"], frames["inventory"]
    frames["sales"] = sales.assign(price=sales.price * 100, units=sales.units / 8)
    frames["inventory"] = inventory.assign(stock=inventory.stock / 8)
    apart = shelfwise.price(**frames, stock=7.5, settings={"shard_size": 1}).prices
    assert (apart.price / 100).tolist() == pytest.approx(together.price.tolist(), rel=1e-4)


def test_days_with_no_sales_row_count_as_zero_at_the_last_price():
    frames = shop(price=np.repeat([4.0, 6.0], 45))
    sales = frames["sales"]
    silent = (sales.price == 6) & (sales.index % 3 == 1)
    explicit = only_row({**frames, "sales": sales.assign(units=sales.units.mask(silent, 0))})
    assert only_row({**frames, "sales": sales[~silent]}).slope == explicit.slope > 14


def test_lines_are_weighted_by_units_and_older_returns_and_later_rows_are_ignored():
    frames = shop()
    sales = frames["sales"]
    lines = [
        sales.assign(units=sales.units * 0.75, price=sales.price + 1),
        sales.assign(units=sales.units * 0.25, price=sales.price - 3),
        sales.assign(units=-500, price=40),
        sales.assign(date=frames["date"], price=99),
    ]
    assert only_row({**frames, "sales": pd.concat(lines)}).price == only_row(frames).price


def test_weeks_are_priced_from_daily_rows():
    frames = shop(price=np.repeat([4.0, 5.0, 6.0], 7), days=210)
    row = only_row(frames, 2000, period="week")
    assert (row.price, row.slope) == pytest.approx((5, 70), rel=0.02)


def test_the_stock_defaults_to_the_shelf_under_the_plan():
    frames = shop()
    assert only_row(frames, None).stock == shelfwise.plan(**frames).orders.order_qty.item() > 0

    frames = shop(lead_time=2, holding_cost=0.01)
    frames["inventory"]["on_hand"] = 30
    arrivals = frames["date"] + pd.to_timedelta([0, 1], "D")
    coming = pd.DataFrame({"sku": "0000", "arrival_date": arrivals, "units": [12, 500]})
    assert only_row(frames, None, open_orders=coming).stock == 42


def test_a_frame_gives_each_series_its_stock():
    frames = paper.as_frames(paper.histories(paper.TWO_PAIRS, 50, 3))
    stock = pd.DataFrame({"store": ["main", None], "sku": ["0001", "0000"], "stock": [20, 80]})
    found = shelfwise.price(**frames, stock=stock).prices
    assert found.stock.tolist()[:2] == [80, 20]
    assert found.status.tolist() == ["priced", "priced", "no_stock"]


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (-1, "cannot be -1"),
        ("many", "cannot be many"),
        (pd.DataFrame({"sku": ["0000"], "units": 5}), "no column stock"),
        (pd.DataFrame({"sku": "0000", "stock": [5, 6]}), "two figures"),
        (pd.DataFrame({"sku": [0], "stock": 5}), "no active series"),
    ],
)
def test_a_stock_that_cannot_be_read_is_an_error(stock, message):
    with pytest.raises(shelfwise.ShelfwiseError, match=message):
        only_row(shop(), stock)


def test_the_demo_series_show_each_kind_of_answer():
    tables = priced_series(pd.date_range(end="2026-03-01", periods=364))
    found = shelfwise.price(**tables, date="2026-03-02").prices.set_index("sku")
    assert tables["items"].name.str.contains("simulated prices").all()
    assert found.identifiability.fillna(found.status).to_dict() == {
        "lemonade": "identifiable",
        "quiche": "identifiable",
        "rye": "no_response",
        "tart": "unidentifiable",
    }


def test_price_imports_no_server_or_database():
    code = "import shelfwise, sys; shelfwise.price; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "shelfwise.pricing.api" in loaded
    assert not {"prefect", "great_expectations", "duckdb"} & set(loaded.split())


@pytest.mark.skipif(not FRESH.exists(), reason="the FreshRetailNet sample is absent")
def test_real_discounts_with_flags_alone_are_priced_inside_the_discounts_seen():
    rows = pd.read_parquet(FRESH).rename(columns={"discount": "price"})
    rows = rows[rows.sku.isin(rows.sku.unique()[:50])]
    items = pd.DataFrame({"sku": rows.sku.unique(), "price": 1, "cost": 0.5})
    found = shelfwise.price(sales=rows, inventory=rows, items=items, date="2024-06-26", stock=1.5)
    priced = found.prices.set_index(["store", "sku"]).dropna(subset="price")
    seen = rows.groupby(["store", "sku"]).price.agg(["min", "max"]).loc[priced.index]
    assert len(priced) > len(found.prices) / 3
    assert priced.price.between(seen["min"], seen["max"]).all()
