import io

import pandas as pd
import pytest

from shelfwise.purchasing.cancel import cancel
from shelfwise.purchasing.receive import receive
from shelfwise.report.saved import read_plan
from tests.desk.buyer import Page
from tests.purchasing.shop import DAIRY, ITEMS, command, day, open_shop, ordered, plan
from tests.shop import DAY, execute, fetch, make_shop

OVERRIDES = "SELECT store, sku, order_qty, note FROM overrides"


@pytest.fixture
def shop(tmp_path):
    """Milk 24 and cream 15 from the dairy, at 1 and 2. Rolls and buns from the bakery."""
    return open_shop(tmp_path, outbox=tmp_path / "out")


def test_a_change_survives_a_reload_and_is_what_approval_orders_once(shop, open_desk):
    client = open_desk(shop)
    assert Page(client).change("east", "milk", "30", " Party ").is_success
    assert fetch(shop, OVERRIDES) == [("east", "milk", 30, "Party")]
    page = Page(client)
    assert page.quantities["east", "milk"] == "30"
    assert "Changed from 24" in page.words and "Approve 2 lines, costing 60.00" in page.words

    first, second = (page.approve("east", "Dairy", key="click") for _ in range(2))
    assert first.json()["orders"] == [DAIRY] and second.json() == first.json()
    assert page.approve("east", "Dairy").json()["kind"] == "stale"
    assert ordered(shop) == {"milk": 30, "cream": 15}
    recorded = "SELECT sku, advised_qty, chosen_qty FROM approvals ORDER BY sku"
    assert fetch(shop, recorded) == [("cream", 15, None), ("milk", 24, 30)]

    sent = client.get("/order/download", params={"id": DAIRY})
    assert sent.content == (shop.outbox / f"{DAIRY}.csv").read_bytes()
    sheet = client.get("/order/download", params={"id": DAIRY, "format": "xlsx"}).content
    assert pd.read_excel(io.BytesIO(sheet), engine="calamine").order_qty.tolist() == [15, 30]
    assert "60.00" in client.get("/order", params={"id": DAIRY}).text
    assert "30 are already ordered" in Page(client).change("east", "milk", "12").json()["error"]


def test_the_commands_see_a_change_and_its_undoing_without_a_rerun(shop, open_desk):
    execute(shop, "INSERT INTO overrides VALUES (?, NULL, 'cream', 18, 'Loaded')", [DAY])
    execute(shop, "UPDATE orders SET order_qty = 18, status = 'overridden' WHERE sku = 'cream'")
    page = Page(open_desk(shop))
    assert page.change("east", "cream", None).json()["quantity"] == "15"
    page.change("east", "milk", "0")
    page.change("east", "007", "25")
    assert Page(page.client).change("east", "007", None).json()["quantity"] == "20"
    exported = read_plan(shop).orders.set_index("sku")
    assert exported.order_qty.to_dict() == {"-bun": 10, "007": 20, "cream": 15, "milk": 0}
    assert exported.order_cost["milk"] == 0
    assert command(shop, "approve") == 0
    assert ordered(shop) == {"007": 20, "-bun": 10, "cream": 15}


def test_a_page_that_another_buyer_or_a_newer_plan_has_overtaken_changes_nothing(shop, open_desk):
    mine, theirs = Page(open_desk(shop)), Page(open_desk(shop))
    theirs.change("east", "milk", "36", "Theirs")
    for refused in (mine.change("east", "milk", "6"), mine.approve("east", "Dairy")):
        assert (refused.status_code, refused.json()["kind"]) == (409, "stale")
    assert mine.approve("east", "Bakery").is_success

    mine = Page(mine.client)
    plan(shop)
    promotion = {"first_day": str(DAY), "last_day": str(DAY)}
    for refused in (
        mine.change("east", "cream", "6"),
        mine.approve("east", "Dairy"),
        mine.tell("promotion", "east", "milk", **promotion),
    ):
        assert "newer plan" in refused.json()["error"]
    assert fetch(shop, OVERRIDES) == [("east", "milk", 36, "Theirs")]
    assert ordered(shop) == {"007": 20, "-bun": 10}


def test_a_likely_typo_or_a_cancelled_line_is_asked_about_before_anything_is_ordered(
    shop, open_desk
):
    client = open_desk(shop)
    Page(client).change("east", "cream", "1500")
    page = Page(client)
    asked = page.approve("east", "Dairy").json()
    assert asked["doubts"] == ["out_of_scale"] and "1,500 is" in asked["question"]
    assert ordered(shop) == {}
    assert "Left out: 1 line" in page.approve("east", "Dairy", accept=[]).json()["said"]
    (number,) = Page(client).approve("east", "Dairy", accept=["out_of_scale"]).json()["orders"]
    assert ordered(shop) == {"milk": 24, "cream": 1500}

    cancel(shop, number)
    Page(client).change("east", "cream", "15")
    page = Page(client)
    assert page.approve("east", "Dairy").json()["doubts"] == ["cancelled"]
    page.approve("east", "Dairy", accept=["cancelled"])
    assert ordered(shop) == {"milk": 24, "cream": 15}


def test_what_is_not_plainly_a_quantity_is_refused(shop, open_desk):
    page = Page(open_desk(shop))
    for typed in ("", "-1", "nan", "1e3", "1,500", "12 kg", "9999999999"):
        assert page.change("east", "milk", typed).status_code == 400
    assert fetch(shop, OVERRIDES) == []
    assert page.change("east", "milk", "1,5").json()["quantity"] == "1.5"


def test_a_basket_stands_against_its_minimum_and_limits_as_it_is_changed(shop, open_desk):
    execute(shop, "INSERT INTO suppliers (supplier, min_value) VALUES ('Dairy', 50)")
    execute(shop, "INSERT INTO limits (measure, at_most) VALUES ('units', 70)")
    page = Page(open_desk(shop))
    assert "Meets the minimum of 50" in page.words and "69 used of the limit of 70" in page.words
    page.change("east", "cream", "10")
    page.change("east", "007", "30")
    page = Page(page.client)
    assert "6.00 short of the minimum of 50" in page.words
    assert page.words.count("4 over the limit of 70") == 2


def test_an_old_plan_a_failed_run_and_a_held_line_are_said(shop, open_desk):
    plan(shop, {"rye": None})
    execute(
        shop,
        """INSERT INTO runs (run_id, flow, plan_date, status, started_at, error)
        VALUES ('r', 'daily', ?, 'failed', now(), 'The sales are missing.')""",
        [day(1)],
    )
    page = Page(open_desk(shop))
    assert f"This plan is {(shop.today() - DAY).days} days old" in page.words
    assert "The newest run failed" in page.words and "The sales are missing." in page.words
    assert "1 line could not be planned" in page.words
    assert "The sales are missing." in page.approve("east", "Dairy").json()["question"]
    assert ordered(shop) == {}


def test_pages_and_filters_reach_every_line_and_one_click_approves_a_suppliers(tmp_path, open_desk):
    shop, stores = make_shop(tmp_path, {"items": ITEMS}), [f"s{n}" for n in range(13)]
    plan(shop, stores=stores)
    client = open_desk(shop)
    pages = [Page(client, page=number) for number in (1, 2, 3)]
    assert [key for page in pages for key in page.baskets] == [
        (store, supplier) for supplier in ("Bakery", "Dairy") for store in stores
    ]
    assert list(Page(client, store="s2", q="CRÉAM dai").lines) == [("s2", "cream")]
    dairy = Page(client, supplier="Dairy")
    assert len(client.change("/approve", **dairy.plan, **dairy.scope).json()["orders"]) == 13
    assert ordered(shop) == {"milk": 13 * 24, "cream": 13 * 15}


@pytest.mark.parametrize(
    ("sku", "typed", "doubt"),
    [("milk", "1.200", "1.2 is not whole packs of 6"), ("cream", "14.5", "not a whole number")],
)
def test_a_broken_pack_is_asked_about_before_it_is_ordered(shop, open_desk, sku, typed, doubt):
    client = open_desk(shop)
    Page(client).change("east", sku, typed)
    page = Page(client)
    assert doubt in " ".join(page.approve("east", "Dairy").json()["question"].split())
    assert ordered(shop) == {}
    page.approve("east", "Dairy", accept=[])
    assert ordered(shop)[sku] == float(typed)


def test_a_late_order_needs_no_attention_once_all_of_it_is_received(shop, open_desk):
    plan(shop, date=day(-5))
    assert command(shop, "approve", "--date", day(-5)) == 0
    number = f"SW-{day(-5):%Y%m%d}-EAST-DAIRY"
    late = """INSERT INTO alerts BY NAME
        SELECT plan_date, store, sku, run_id, 'late_order' AS kind, 'Overdue.' AS detail
        FROM orders WHERE plan_date = ? AND sku IN ('milk', 'cream')"""
    execute(shop, late, [DAY])
    client = open_desk(shop)
    assert Page(client).words.count("Overdue.") == 2
    came = pd.DataFrame({"store": "east", "sku": ["milk", "cream"], "units": [24.0, 5.0]})
    receive(shop, number, DAY, came)
    assert Page(client).words.count("Overdue.") == 1
