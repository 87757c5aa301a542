"""Stock ledgers whose order or extent is in doubt."""

import pytest

from tests.warehouse.loading import Shop

LINES = ["Received,20,20", "Sale,-5,15", "Return,1,16", "Return,-2,14", "Sale,-14,0"]


def ledger(lines):
    return "Date,SKU,Type,Qty,Balance\n" + "".join(f"2024-01-02,a,{line}\n" for line in lines)


@pytest.mark.parametrize("step", [1, -1])
def test_balances_show_the_order_and_signs_whose_a_return_is(tmp_path, step):
    shop, text = Shop(tmp_path), ledger(LINES[::step])
    shop.load(sales=text, inventory=text, movements=text)
    assert shop.rows("on_hand FROM inventory") == [(0,)]
    assert shop.rows("units FROM sales") == [(-1,), (19,)]
    assert shop.rows("kind, units FROM movements") == [("receipt", 20), ("transfer_out", 2)]


@pytest.mark.parametrize("step", [1, -1])
def test_a_morning_loaded_after_its_afternoon_is_noted(tmp_path, step):
    halves = [ledger(LINES[:2]), ledger(LINES[2:])][::step]
    later = Shop(tmp_path).load(inventory=halves)[1]
    assert ("does not follow on" in " ".join(later.notes)) == (step == -1)
