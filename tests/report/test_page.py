from dataclasses import replace

import pandas as pd
import pytest

from shelfwise.cli.main import main
from shelfwise.report.page import write_report
from shelfwise.report.saved import read_plan
from tests.chromium import chromium
from tests.report.planned import SCRIPT, SQL
from tests.shop import fetch, shop_tables


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def report(shop, tmp_path_factory):
    out = tmp_path_factory.mktemp("report") / "report.html"
    assert main(["report", "--db", str(shop.db), "--out", str(out)]) == 0
    return out


@pytest.fixture
def visit(browser):
    """Open a page offline. Any error in it, or any request for another file, fails the test."""
    context, faults = browser.new_context(offline=True), []

    def opened(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", faults.append)
        page.on("console", faults.append)
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))
        page.goto(path.as_uri())
        page.wait_for_selector("#detail h2", state="attached")
        return page

    yield opened
    context.close()
    assert faults == []


def test_the_page_opens_on_totals_and_the_costliest_exception(shop, report, visit):
    page = visit(report)
    ((cost,),) = fetch(shop, "SELECT sum(order_cost) FROM orders")
    assert f"{cost:,.2f}" in page.inner_text("#totals")
    assert "2 lines could not be planned" in page.inner_text("header")
    stakes = fetch(
        shop, "SELECT max(money_at_stake) m FROM alerts GROUP BY store, sku ORDER BY m DESC"
    )
    listed = page.locator("#exceptions .number").all_text_contents()
    assert listed == ["" if stake is None else f"{stake:,.2f}" for (stake,) in stakes]


def test_a_product_named_like_a_script_stays_text(report, visit):
    page = visit(report)
    page.fill("#search", "001 s1")
    page.click("tbody tr")
    assert page.inner_text("#detail h2") == SCRIPT
    assert SCRIPT in page.inner_text("#exceptions")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_a_chart_marks_sell_outs_and_what_the_data_cannot_see(report, visit):
    page = visit(report)
    page.fill("#search", "000 s0")
    page.click("tbody tr")
    sold = shop_tables(skus=4)["sales"].query("store == 's0' and sku == '000'").units.tail(56)
    counts = [page.locator(f".chart .{name}").count() for name in ("out", "sales", "unseen")]
    assert counts == [(sold == 26).sum(), (sold < 26).sum(), 0]
    page.fill("#search", "001 s0")
    page.click("tbody tr")
    assert page.locator(".chart .unseen").count() == 1
    assert "or more" in page.text_content(".chart")


def test_the_table_searches_filters_and_sorts(report, visit):
    page = visit(report)
    page.click("[data-sort=order_qty]")
    assert page.inner_text("tbody tr:first-child b") == "77"
    page.fill("#search", "CREME")
    assert page.inner_text("#count") == "Showing 2 of 2, which cost 61.60 in all"
    page.click("[data-show=held]")
    assert page.locator("tbody button").all_text_contents() == [SQL, SQL]


def test_a_phone_needs_no_sideways_scrolling(report, visit):
    page = visit(report, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert not page.is_visible("#detail")
    page.click("#exceptions button")
    assert page.is_visible(".chart")
    page.click(".close")
    assert not page.is_visible("#detail")


def test_a_large_plan_is_packed_and_draws_only_a_page_of_rows(shop, tmp_path, visit):
    plan = read_plan(shop)
    copies = plan.orders.sample(5000, replace=True, random_state=0)
    copies["sku"] = [f"copy-{number:04}" for number in range(5000)]
    orders = pd.concat([plan.orders, copies], ignore_index=True)
    out = tmp_path / "big.html"
    assert write_report(replace(plan, orders=orders), out, charts=1) == 1
    assert out.stat().st_size < 500_000
    page = visit(out)
    assert page.locator("tbody tr").count() == 50
    page.fill("#search", "copy-4999")
    assert page.locator("tbody tr").count() == 1


def test_the_report_never_overwrites_another_kind_of_file(shop, capsys):
    assert main(["report", "--db", str(shop.db), "--out", str(shop.db)]) == 1
    assert "must end with .html" in capsys.readouterr().err
