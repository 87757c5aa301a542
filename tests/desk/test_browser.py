"""The desk as a buyer uses it, in Chromium."""

import datetime as dt

import pandas as pd
import pytest

from shelfwise.settings import Settings
from tests.report.planned import SCRIPT, plan_shop
from tests.shop import fetch

ODD = "../a/b?c=1&d#e %2F'\"<i>\\é"


def shows(locator, text):
    locator.filter(has_text=text).first.wait_for()


def test_from_an_empty_database_to_a_part_delivery(tmp_path, open_desk, visit, prefect_server):
    shop = Settings(db=tmp_path / "shop.duckdb", publish=False)
    days = [shop.today() - dt.timedelta(back) for back in range(1, 29)]
    sold = [(day, *sale) for day in days for sale in (("bun", 10, 2.0), ("rye", 4, 5.0))]
    export = tmp_path / "till.csv"
    pd.DataFrame(sold, columns=["Date", "SKU", "Qty", "Price"]).to_csv(export, index=False)

    page = visit(open_desk(shop, settings_file=tmp_path / "shelfwise.toml"))
    page.set_input_files("#file", export)
    page.get_by_role("button", name="Load this file").click()
    page.fill("[name=margin]", "40")
    page.get_by_role("button", name="Plan the orders").click()
    page.get_by_role("link", name="See the orders").click(timeout=600_000)
    page.wait_for_url("**/")
    assert fetch(shop, "SELECT count(*), sum(units) FROM sales") == [(56, 28 * 14)]
    planned = dict(fetch(shop, "SELECT sku, order_qty FROM orders"))
    assert planned == pytest.approx({"bun": 10, "rye": 4}, abs=2)

    # From here to the approval, only the keyboard.
    page.keyboard.press("j")
    bun = page.locator("[data-line]").first
    # Once a line is changed, Undo lies between its quantity and its note.
    page.keyboard.type("7")
    page.keyboard.press("Enter")
    bun.locator("[data-undo]").wait_for()
    page.keyboard.press("ArrowUp")
    page.keyboard.type("5")
    shows(bun.locator("[data-figure=cost]"), "6.00")
    shows(bun.locator("[data-figure=chance]"), "%")
    # All five are likely to sell, at a margin of 0.80.
    assert float(bun.locator("[data-figure=profit]").inner_text()) == pytest.approx(4, abs=0.2)
    page.keyboard.press("Tab")
    page.keyboard.type("Oven is down")
    page.keyboard.press("Control+Enter")
    shows(page.locator("[data-standing]"), "✓ Approved")
    assert fetch(shop, "SELECT sku, order_qty, note FROM overrides") == [("bun", 5, "Oven is down")]
    lines = fetch(shop, "SELECT sku, units, unit_cost FROM order_lines ORDER BY sku")
    assert lines == [("bun", 5, 1.2), ("rye", planned["rye"], 3)]
    page.locator(".placed a:focus").wait_for()
    page.keyboard.press("Tab")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert pd.read_csv(download.value.path()).order_qty.tolist() == [5, planned["rye"]]

    page.get_by_role("link", name="Deliveries and counts").click()
    page.get_by_role("link", name="Line by line").click()
    page.get_by_label("bun: how many came").fill("3")
    page.get_by_role("button", name="Book this delivery").click()
    shows(page.locator("#messages"), "Done")
    receipts = fetch(shop, "SELECT sku, kind, units FROM movements ORDER BY sku")
    assert receipts == [("bun", "receipt", 3), ("rye", "receipt", planned["rye"])]
    assert fetch(shop, "SELECT status, outstanding FROM purchase_orders") == [("part received", 2)]


def test_awkward_text_stays_text_from_today_to_the_printed_order(tmp_path, open_desk, visit):
    def oddly_named(tables):
        for rows in tables.values():
            rows["sku"] = rows.sku.replace("001", ODD)
        tables["items"]["supplier"] = ["A", SCRIPT, "A"]

    shop = plan_shop(tmp_path, oddly_named)
    page = visit(open_desk(shop), "/?store=s0", width=390)

    def is_clean():
        fits = page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return fits and not page.locator("main :is(img, i, script)").count()

    page.locator("#exceptions").get_by_role("link", name=SCRIPT).click()
    page.wait_for_selector("#chart[data-complete] .cross", state="attached")
    assert page.inner_text("h1") == SCRIPT and is_clean()
    page.fill("[name=quantity]", "9")
    shows(page.locator("#chart"), "+9")
    page.fill("[name=note]", SCRIPT)
    page.get_by_text("Mark a promotion").click()
    page.get_by_role("button", name="Mark the promotion").click()
    shows(page.locator(".notice"), "That is saved")
    assert fetch(shop, "SELECT sku, event FROM calendar") == [(ODD, "promo")]

    page.get_by_role("link", name="Go to its order").click()
    page.wait_for_url("**#list")
    assert page.input_value("[name=note]") == SCRIPT and is_clean()
    page.get_by_role("button", name="Undo").click()
    page.wait_for_selector("[data-undo]", state="detached")
    page.fill("[name=quantity]", "900")
    page.locator("[data-approve]").dblclick()
    shows(page.locator("dialog"), "900 is")
    assert is_clean()
    page.get_by_role("button", name="Approve anyway").click()
    page.locator(".placed a").first.click()
    shows(page.locator(".paper"), ODD)
    assert is_clean()
    assert fetch(shop, "SELECT sku, units FROM order_lines") == [(ODD, 900)]
