from shelfwise.purchasing.approve import approve
from shelfwise.warehouse.order_progress import refresh_orders
from tests.purchasing.shop import day, open_shop
from tests.shop import execute, fetch


def test_new_lines_stand_as_they_would_if_every_line_were_settled_again(tmp_path):
    """East has had the day's rolls already, west records receipts, and north records none."""
    shop = open_shop(tmp_path, stores=("east", "west", "north"))
    receipt = (
        "INSERT INTO movements (date, store, sku, kind, units) VALUES (?, ?, ?, 'receipt', 20)"
    )
    execute(shop, receipt, [day(0), "east", "007"])
    execute(shop, receipt, [day(-3), "west", "milk"])
    approve(shop)
    settled = fetch(shop, "FROM order_progress ORDER BY ALL")
    states = "SELECT store, sum(received), bool_or(awaits_receipt) FROM order_progress GROUP BY 1"
    assert set(fetch(shop, states)) == {("east", 20, True), ("west", 0, True), ("north", 0, False)}
    refresh_orders(shop)
    assert fetch(shop, "FROM order_progress ORDER BY ALL") == settled
