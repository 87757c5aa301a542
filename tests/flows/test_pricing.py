import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

import shelfwise
from benchmarks.prices import WORLDS, simulate
from shelfwise.cli.main import main
from shelfwise.demo.pricing import priced_series
from shelfwise.flows.parameters import parameters_for
from shelfwise.flows.pricing import pricing_flow
from tests.shop import DAY, execute, fetch, make_shop, run_daily, table

pytestmark = pytest.mark.usefixtures("prefect_server")


@pytest.fixture
def tables():
    return priced_series(pd.date_range(end=DAY - dt.timedelta(1), periods=140))


def run_pricing(settings, **parameters):
    return pricing_flow(plan_date=DAY, **parameters, **parameters_for(settings))


def test_the_flow_saves_what_price_returns_and_writes_no_order(tmp_path, tables):
    settings = make_shop(tmp_path, tables, shard_size=3)
    run_pricing(settings)
    expected = shelfwise.price(**tables, date=DAY).prices
    pd.testing.assert_frame_equal(table(settings, "prices"), expected, check_dtype=False)
    assert expected.price.notna().any()
    assert fetch(settings, "FROM orders") == []
    assert fetch(settings, "SELECT flow, status, series FROM runs") == [("pricing", "succeeded", 4)]
    assert len(pd.read_parquet(settings.parquet_dir / "prices")) == 4


def test_saved_orders_set_the_stock_and_a_rerun_replaces_only_its_own_rows(tmp_path, tables):
    settings = make_shop(tmp_path, tables)
    run_daily(settings)
    execute(settings, "UPDATE orders SET order_qty = 33")
    orders = table(settings, "orders")
    run_pricing(settings)
    run_pricing(settings, skus=["tart"], stock=20)
    stocks = fetch(settings, "SELECT sku, stock FROM prices ORDER BY sku")
    assert stocks == [("lemonade", 33), ("quiche", 33), ("rye", 33), ("tart", 20)]
    pd.testing.assert_frame_equal(table(settings, "orders"), orders)


def test_the_suite_reports_each_fault_and_the_command_prints_the_rest(tmp_path, tables, capsys):
    sales, inventory = tables["sales"], tables["inventory"]
    sales.loc[sales.sku == "rye", "price"] = 3
    short = (sales.sku == "tart") | ((sales.sku == "quiche") & (sales.price == 3))
    sales.loc[short, "units"] = inventory.loc[short, "stock"] = 5
    tables["items"]["max_price"] = tables["items"].sku.map({"lemonade": -1})
    settings = make_shop(tmp_path, tables)

    assert main(["price", "--db", str(settings.db), "--date", str(DAY), "--stock", "40"]) == 0
    assert "1 of 4 series have a price" in capsys.readouterr().out
    broken = "SELECT DISTINCT sku, expectation FROM checks WHERE severity <> 'ok' ORDER BY ALL"
    assert fetch(settings, broken) == [
        ("lemonade", "inputs_are_usable"),
        ("quiche", "pair_has_an_uncensored_sample"),
        ("rye", "has_two_distinct_prices"),
        ("tart", "pair_has_an_uncensored_sample"),
        ("tart", "two_prices_have_an_uncensored_sample"),
    ]
    assert table(settings, "prices").status.tolist() == ["held", "priced", "one_price", "sold_out"]


def test_the_command_borrows_as_price_does_and_says_what_to_do(tmp_path, capsys):
    given = simulate(replace(WORLDS["borrowed, margin"], elasticity=4), 8, 0)[0]
    for name in ("sales", "inventory"):
        given[name]["date"] += pd.Timestamp(DAY) - given["date"]
    tables = {name: given[name].assign(store="main") for name in ("sales", "inventory", "items")}
    settings = make_shop(tmp_path, tables)
    flags = ["--db", str(settings.db), "--date", str(DAY), "--stock", "100"]
    assert main(["price", *flags, "--set", "price_objective=margin", "--set", "shard_size=3"]) == 0
    printed = capsys.readouterr().out
    assert "4 more can borrow one" in printed
    assert "Lower the price from 5 to 4.50" in printed
    expected = shelfwise.price(**given | {"date": DAY}).prices
    pd.testing.assert_frame_equal(table(settings, "prices"), expected, check_dtype=False)


def test_a_shop_with_no_prices_is_told_so(tmp_path, capsys):
    settings = make_shop(tmp_path)
    assert main(["price", "--db", str(settings.db), "--date", str(DAY)]) == 0
    assert "Give sales a price column" in capsys.readouterr().out
