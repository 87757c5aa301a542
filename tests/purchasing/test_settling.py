from shelfwise.purchasing.approve import approve
from shelfwise.warehouse import dealing, order_progress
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


def test_stores_that_are_settled_in_batches_stand_as_they_do_together(tmp_path, monkeypatch):
    shop = open_shop(tmp_path, stores=("east", "west", "north"))
    approve(shop)
    receipt = "INSERT INTO movements (date, store, sku, kind, units) VALUES (?, ?, ?, 'receipt', 5)"
    for store in ("west", "east", "a store with no lines"):
        execute(shop, receipt, [day(9), store, "007"])
    refresh_orders(shop)
    together = fetch(shop, "FROM order_progress ORDER BY ALL")
    monkeypatch.setattr(order_progress, "_BATCH_LINES", 1)
    monkeypatch.setattr(dealing, "_ROWS_AT_A_TIME", 2)
    refresh_orders(shop)
    assert fetch(shop, "FROM order_progress ORDER BY ALL") == together
    came = fetch(shop, "SELECT store, sum(received) FROM order_progress GROUP BY 1")
    assert dict(came) == {"east": 5, "west": 5, "north": 0}
