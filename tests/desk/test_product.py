import datetime as dt

import pandas as pd
import pytest

from shelfwise.desk import lookout, planner
from shelfwise.desk.state import Desk
from shelfwise.settings import Settings
from shelfwise.warehouse.unload import unload
from tests.desk.buyer import Page
from tests.desk.uploading import wait_for, words
from tests.purchasing.shop import open_shop
from tests.report.planned import plan_again, plan_shop
from tests.shop import DAY, fetch, make_shop, run_daily, shop_tables

FIGURES = ["order_cost", "expected_profit", "sellout_chance"]


def varied_shop(folder):
    """000 is fresh, 001 keeps and has an order on its way, and 002 fills a supplier's basket."""
    tables = shop_tables()
    tables["inventory"]["on_hand"] = 30.0
    tables["items"] = tables["items"].assign(
        lead_time=[0, 3, 1], review_period=[1, 4, 1], shelf_life=[1, 30, 3], supplier=list("ABC")
    )
    tables["suppliers"] = pd.DataFrame({"supplier": ["C"], "min_value": 25})
    due = DAY + dt.timedelta(1)
    tables["open_orders"] = pd.DataFrame(
        {"store": ["s0"], "sku": "001", "arrival_date": due, "units": 40}
    )
    # The sales are read in place, and the plans go to another file.
    outputs = {"output_db": folder / "plans.duckdb", "inputs": {"sales": {"table": "sales"}}}
    return Settings.parse({"db": make_shop(folder, tables).db, **outputs})


def test_a_quantitys_figures_are_those_of_a_rerun_which_keeps_the_change(
    tmp_path, open_desk, prefect_server, monkeypatch
):
    # The desk is not told of the run's own settings, and must find them.
    shop, settings = varied_shop(tmp_path), {"history_days": 42}
    run_daily(shop, **settings)
    page, wanted = Page(open_desk(shop)), {"000": 17, "001": 95.5, "002": 12}
    shown = {sku: page.ask("/line/figures", "s0", sku, units) for sku, units in wanted.items()}

    ahead = page.ask("/product/chart", "s0", "001", 95.5)["ahead"]
    assert (ahead["coming"][1], ahead["ordered"][3]) == (40, 95.5)
    first, second, third, fourth = ahead["stock"][:4]
    assert first == 30 and second == pytest.approx(70 - ahead["demand"][0], abs=0.01)
    assert fourth == pytest.approx(third - ahead["demand"][2] + 95.5, abs=0.01)

    # A large chain is prepared in another process, from a copy of both files.
    monkeypatch.setattr(planner, "LARGE_CHAIN", 0)
    assert Page(open_desk(shop)).ask("/line/figures", "s0", "001", 95.5) == shown["001"]

    for sku, units in wanted.items():
        assert page.change("s0", sku, str(units), "Mine").is_success
    run_daily(shop, **settings)
    rerun = f"SELECT sku, {', '.join(FIGURES)} FROM orders WHERE status = 'overridden'"
    assert {sku: figures for sku, *figures in fetch(shop, rerun)} == {
        sku: pytest.approx([answer["figures"][name] for name in FIGURES], abs=1e-5)
        for sku, answer in shown.items()
    }
    assert Page(page.client).quantities["s0", "001"] == "95.5"


def test_a_large_chains_new_plan_is_prepared_before_any_page_asks(tmp_path, monkeypatch):
    monkeypatch.setattr(lookout, "PAUSE_SECONDS", 0.05)
    monkeypatch.setattr(lookout, "SMALLEST_FILE", 0)
    monkeypatch.setattr(lookout, "LARGE_CHAIN", 0)
    desk = Desk(plan_shop(tmp_path))
    desk.part(lookout.Lookout)
    try:
        prepared = wait_for(lambda: desk.part(planner.Planner)._prepared)
        assert len(prepared.result.result(600).chain.series) == 8
    finally:
        desk.close()


def test_the_chart_has_the_sell_outs_and_the_sales_that_a_product_took_over(tmp_path, open_desk):
    def with_heir(tables):
        heir = pd.DataFrame({"sku": ["new"], "price": 2.0, "cost": 0.8, "replaces": "000"})
        tables["items"] = pd.concat([tables["items"], heir])

    page = Page(open_desk(plan_shop(tmp_path, with_heir)))
    sales = shop_tables(skus=4)["sales"].query("store == 's0' and sku == '000'").units[-56:]
    history = page.ask("/product/chart", "s0", "000", 20)["history"]
    assert history["sales"] == sales.tolist() and history["soldOut"] == (sales == 26).tolist()
    heir = page.ask("/product/chart", "s0", "new", 20)
    assert heir["isInherited"] and heir["history"]["sales"] == sales.tolist()


def test_a_promotion_and_a_one_off_sale_are_loads_that_reach_the_next_plan(tmp_path, open_desk):
    shop = plan_shop(tmp_path)
    page, days = Page(open_desk(shop)), {"first_day": "2026-03-09", "last_day": "2026-03-10"}
    load = page.tell("promotion", "s1", "000", **days).json()["load"]
    events = "SELECT day(date), store, sku, event FROM calendar ORDER BY 1"
    assert fetch(shop, events) == [(9, "s1", "000", "promo"), (10, "s1", "000", "promo")]
    assert "marked already" in page.tell("promotion", "s1", "000", **days).json()["error"]
    told = words(page.client.get("/product", params={"store": "s1", "sku": "000"}))
    assert "Mon 9 Mar to Tue 10 Mar Promotion" in told and "The data has changed" in told
    assert open_desk(shop).change("/product/undo", load=load).status_code == 400
    assert page.client.change("/product/undo", load=load).is_success
    assert fetch(shop, events) == []

    assert page.tell("one-off", "s0", "000", day=str(DAY), units="60").is_success
    plan_again(shop)
    after = Page(page.client)
    assert "The data has changed" not in after.words
    assert float(after.quantities["s0", "000"]) == float(page.quantities["s0", "000"]) + 60


def test_terms_change_only_what_was_typed_and_never_to_what_cannot_be_planned(tmp_path, open_desk):
    shop = open_shop(tmp_path, stores=("east", "west"))
    page = Page(open_desk(shop))

    def correct(before, **terms):
        everywhere = terms.pop("everywhere", False)
        return page.tell("terms", "east", "milk", terms=terms, before=before, everywhere=everywhere)

    assert "cost is not below its price" in correct({"cost": "1"}, cost="3.5").json()["error"]
    assert "order days cannot" in correct({"order_days": ""}, order_days="soon").json()["error"]
    assert "per cent" in correct({"service_level": ""}, service_level="0.9").json()["error"]
    assert correct({"cost": "1", "service_level": ""}, cost="1,2", service_level="95").is_success
    assert correct({"cost": "1"}, cost="1.3").status_code == 409
    assert correct({"pack_size": "6"}, pack_size="", everywhere=True).is_success
    milk = "SELECT store, name, cost, service_level, pack_size FROM items WHERE sku = 'milk'"
    assert set(fetch(shop, milk)) == {
        (None, "Milk", 1, None, None),
        ("east", "Milk", 1.2, 0.95, None),
    }
    unload(shop)
    unload(shop)
    assert fetch(shop, milk) == [(None, "Milk", 1, None, 6)]


def test_likely_slips_on_a_products_page_are_caught(tmp_path, open_desk):
    shop = open_shop(tmp_path)
    page = Page(open_desk(shop))

    def correct(before, **terms):
        return page.tell("terms", "east", "007", terms=terms, before=before)

    yesterday = str(DAY - dt.timedelta(1))
    refused = page.tell("one-off", "east", "007", day=yesterday, units="500")
    assert "Only 20 were sold" in refused.json()["error"]
    assert page.tell("one-off", "east", "007", day=yesterday, units="15").is_success

    assert "shelf life" in correct({"review_period": ""}, review_period="7").json()["error"]
    blank = {"review_period": "", "shelf_life": ""}
    assert correct(blank, review_period="7", shelf_life="9").is_success
    assert correct({"supplier": "Bakery"}, supplier="dairy").is_success
    assert fetch(shop, "SELECT supplier FROM items WHERE sku = '007'") == [("Dairy",)]
    assert "One-off sale of 007" in words(page.client.get("/files"))
