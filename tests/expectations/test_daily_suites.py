import numpy as np
import pandas as pd
import pytest

from shelfwise.expectations import daily
from shelfwise.expectations.rules import Rule, between, validate
from shelfwise.warehouse.snapshot import Snapshot
from tests.shop import DAY, execute, make_shop, shop_tables

ONE_DAY = "date = '2026-02-01' AND sku = $sku"
# A fault, each in a sku of its own, and the rule, effect and number of rows that it must show.
FAULTS = [
    ("DELETE FROM items WHERE sku = $sku", "price_and_cost_are_known", "hold", 1),
    ("UPDATE items SET price = 'nan' WHERE sku = $sku", "price_and_cost_are_known", "hold", 1),
    ("UPDATE items SET cost = 2 WHERE sku = $sku", "cost_is_below_price", "hold", 1),
    ("UPDATE items SET salvage = 0.9 WHERE sku = $sku", "salvage_is_below_cost", "hold", 1),
    ("UPDATE items SET lead_time = -1 WHERE sku = $sku", "other_terms_are_usable", "hold", 1),
    (f"UPDATE sales SET units = 'nan' WHERE {ONE_DAY}", "units_are_finite", "hold", 1),
    (f"UPDATE sales SET units = NULL WHERE {ONE_DAY}", "units_are_finite", "hold", 1),
    (f"UPDATE sales SET units = -2 WHERE {ONE_DAY}", "units_are_not_negative", "warn", 1),
    (f"INSERT INTO inventory FROM inventory WHERE {ONE_DAY}", "one_inventory_row_a_day", "warn", 1),
    (f"UPDATE inventory SET on_hand = -3 WHERE {ONE_DAY}", "stock_is_possible", "warn", 1),
    (f"INSERT INTO sales FROM sales WHERE {ONE_DAY}", "sales_are_within_stock", "warn", 1),
    (f"UPDATE inventory SET in_stock = false WHERE {ONE_DAY}", "flags_agree_with_stock", "warn", 1),
    ("DELETE FROM inventory WHERE sku = $sku", "inventory_is_known", "warn", 70),
    ("UPDATE inventory SET stock = 20 WHERE sku = $sku", "has_an_uncensored_sample", "warn", 70),
    (
        "INSERT INTO items (sku, price, cost) VALUES ($sku || 'n', 2, 1)",
        "has_enough_history",
        "warn",
        0,
    ),
]


def check(settings):
    return daily.check(Snapshot.take(settings, settings.db.parent / "inputs", DAY, DAY), DAY)


def test_each_fault_breaks_its_own_rule_for_its_own_series_and_no_other(tmp_path):
    tables = shop_tables(stores=1, skus=len(FAULTS) + 1)
    tables["sales"]["units"] = 20
    settings, expected = make_shop(tmp_path, tables), []
    for number, (statement, *finding) in enumerate(FAULTS):
        execute(settings, statement, {"sku": f"{number:03}"})
        expected.append([f"{number:03}", *finding])
    found = check(settings).query("severity != 'ok'").sort_values("sku")
    found["sku"] = found.sku.str[:3]
    assert found[["sku", "expectation", "severity", "rows_affected"]].values.tolist() == expected
    rules = {rule.name for rule in daily.ITEMS + daily.HISTORY}
    assert set(found.expectation) == rules
    assert found.example[found.expectation == "units_are_finite"].str.contains("2026-02-01").all()


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("SELECT 1", {}),
        ("DELETE FROM items", {"items_are_loaded": "fail"}),
        ("UPDATE sales SET sku = NULL", {"most_rows_have_keys": "fail", "rows_have_keys": "warn"}),
        ("INSERT INTO sales (sku, units) VALUES ('000', 1)", {"rows_have_keys": "warn"}),
        (
            "INSERT INTO overrides VALUES ('2026-03-02', NULL, '000', 1, '')",
            {"rows_have_keys": "warn"},
        ),
        (
            "UPDATE inventory SET store = NULL",
            {"inventory_names_its_stores": "fail", "rows_have_keys": "warn"},
        ),
    ],
)
def test_a_fault_of_a_whole_table_has_its_stated_effect(tmp_path, statement, expected):
    settings = make_shop(tmp_path)
    execute(settings, statement)
    found = check(settings).query("severity != 'ok'")
    assert dict(zip(found.expectation, found.severity, strict=True)) == expected


def test_every_failing_row_is_reported_however_many():
    rule = Rule("small", "hold", between("size", high=0), "It is {size}.", "Held.")
    found = validate("test", [rule], pd.DataFrame({"sku": "a", "size": np.arange(1001)}))
    assert found.example.tolist() == [f"It is {size}." for size in range(1, 1001)]


def test_a_rule_on_a_missing_column_is_an_error_and_not_a_pass():
    rule = Rule("small", "hold", between("typo", high=0), "", "")
    with pytest.raises(RuntimeError, match="Could not evaluate small"):
        validate("test", [rule], pd.DataFrame({"size": [1]}))
