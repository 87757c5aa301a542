"""The commands and the real daily flow, over a few days."""

import pandas as pd

from shelfwise.purchasing.approve import approve
from shelfwise.purchasing.cancel import cancel
from shelfwise.purchasing.receive import receive
from tests.purchasing.shop import DAIRY, day, open_shop, standing
from tests.shop import DAY, execute, fetch, run_daily

SOLD = "INSERT INTO sales (date, store, sku, units) SELECT DISTINCT ?, store, sku, 20 FROM sales"
COUNT = "INSERT INTO movements VALUES ('2026-03-02', 'east', 'milk', 'count', 45, NULL)"


def milk(shop, columns):
    return fetch(shop, f"SELECT {columns} FROM latest_orders WHERE sku = 'milk'")[0]


def test_a_plan_sees_what_was_approved_received_and_cancelled(tmp_path, prefect_server):
    shop = open_shop(tmp_path, publish=False, receipts="recorded")
    execute(shop, COUNT)
    run_daily(shop)
    units = approve(shop).placed.set_index("sku").units.milk
    assert units > 6 and milk(shop, "order_qty, approved_qty, on_order") == (units, units, 0)
    run_daily(shop)
    assert milk(shop, "order_qty, approved_qty, on_order") == (units, units, 0)
    assert approve(shop).order_ids == []

    receive(shop, DAIRY, day(1), pd.DataFrame({"sku": ["milk"], "units": [6]}))
    for date in (DAY, day(1)):
        execute(shop, SOLD, [date])
    run_daily(shop, day(2))
    book = "SELECT book_stock FROM stock WHERE sku = 'milk' AND plan_date = ?"
    assert fetch(shop, book, [day(2)]) == [(45 + 6 - 2 * 20,)]
    assert milk(shop, "on_order") == (units - 6,) and standing(shop)[0] == "part received"

    cancel(shop, DAIRY, day(2))
    run_daily(shop, day(2))
    assert milk(shop, "on_order") == (0,)
