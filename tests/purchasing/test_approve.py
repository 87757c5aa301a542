import re
import subprocess
import sys

import duckdb
import pandas as pd
import pytest

from shelfwise.errors import ShelfwiseError
from shelfwise.purchasing.approve import approve
from shelfwise.purchasing.cancel import cancel
from shelfwise.purchasing.numbering import order_number
from shelfwise.purchasing.placed import order_documents, placed_orders
from shelfwise.purchasing.receive import receive
from shelfwise.settings import Settings
from shelfwise.warehouse.connection import connect
from tests.purchasing.shop import (
    BAKERY,
    DAIRY,
    PLAN,
    causes,
    command,
    day,
    open_shop,
    ordered,
    plan,
)
from tests.released.shop import contents, released_shop
from tests.released.test_upgrade import NEW_NAMES, their_own
from tests.shop import DAY, execute, fetch

THEIR_LINE = """INSERT INTO order_lines (order_id, store, sku, ordered_on, due_date, units)
    VALUES (?, 'east', 'milk', '2026-03-02', '2026-03-04', ?)"""


def test_each_supplier_and_store_gets_one_order_due_when_promised(tmp_path):
    shop = open_shop(tmp_path, stores=("east", "west"))
    assert approve(shop, suppliers=["Dairy"], stores=["west"]).order_ids == [
        "SW-20260302-WEST-DAIRY"
    ]
    approve(shop)
    assert fetch(shop, "SELECT order_id, lines, value, status FROM purchase_orders") == [
        (BAKERY, 2, 20 * 0.5 + 10 * 0.4, "open"),
        (DAIRY, 2, 24 + 15 * 2, "open"),
        ("SW-20260302-WEST-BAKERY", 2, 14, "open"),
        ("SW-20260302-WEST-DAIRY", 2, 54, "open"),
    ]
    lines = order_documents(shop, [DAIRY])[DAIRY][
        ["name", "plan_date", "arrival_date", "order_qty"]
    ]
    assert lines.to_numpy().tolist() == [["Cream", DAY, day(3), 15], ["Milk", DAY, day(2), 24]]
    assert fetch(shop, "FROM orders WHERE approved_qty IS DISTINCT FROM order_qty") == []


def test_a_lead_time_is_in_the_periods_of_the_plan(tmp_path):
    shop = open_shop(tmp_path, period="week")
    approve(Settings(db=shop.db))
    assert fetch(shop, "SELECT due_date FROM order_lines WHERE sku = 'milk'") == [(day(14),)]


def test_approving_twice_at_once_and_then_again_orders_once(shop, capsys):
    words = [sys.executable, "-m", "shelfwise", "approve", "--db", shop.db]
    rivals = [subprocess.Popen(words, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    said = sorted(rival.communicate()[0].split()[0] for rival in rivals)
    assert said == ["Approved", "Nothing"] and command(shop, "approve") == 0
    assert ordered(shop) == PLAN and "Already on an order: 4 lines" in capsys.readouterr().out


def test_after_a_rerun_only_what_is_missing_is_added_as_a_new_order(shop):
    approve(shop)
    plan(shop, {"milk": 36, "cream": 9, "007": 23})
    approval = approve(shop)
    added = approval.placed[["order_id", "sku", "units"]].to_numpy().tolist()
    assert added == [[f"{BAKERY}-2", "007", 3], [f"{DAIRY}-2", "milk", 12]]
    assert causes(approval) == {"cream": "over_ordered"}
    assert fetch(shop, "SELECT approved_qty FROM orders WHERE sku = 'milk'") == [(36,)]


def test_the_shops_own_line_of_that_day_counts_and_the_rest_is_whole_packs(shop):
    execute(shop, THEIR_LINE, [DAIRY.lower(), 10])
    placed = approve(shop).placed.set_index("sku")
    assert (placed.units.milk, placed.order_id.milk) == (18, f"{DAIRY}-2")
    assert causes(approve(shop)) == {}
    with connect(shop) as db:
        assert placed_orders(db) == [BAKERY, f"{DAIRY}-2"]


def test_a_top_up_below_the_minimum_order_waits(shop):
    execute(shop, "UPDATE items SET min_order = 18 WHERE sku = 'milk'")
    approve(shop)
    plan(shop, {"milk": 30})
    assert causes(approve(shop)) == {"milk": "below_minimum"}
    assert list(approve(shop, confirm=["milk"]).placed.units) == [6]


def test_only_a_buyer_who_asks_again_undoes_a_cancellation(shop):
    approve(shop)
    cancel(shop, DAIRY, DAY)
    assert fetch(shop, "SELECT approved_qty FROM orders WHERE sku = 'milk'") == [(0,)]
    plan(shop, {"milk": 30})
    for automatic in (True, False):
        assert causes(approve(shop, automatic=automatic)) == dict.fromkeys(
            ("cream", "milk"), "cancelled"
        )
    assert approve(shop, again=True).order_ids == [f"{DAIRY}-2"]
    plan(shop, {"milk": 36})
    approve(shop, automatic=True)
    assert ordered(shop) == {**PLAN, "milk": 36}


def test_a_date_before_the_newest_approved_is_refused(shop):
    plan(shop, date=day(1))
    assert approve(shop).plan_date == day(1)
    assert approve(shop, DAY, automatic=True).order_ids == []
    with pytest.raises(ShelfwiseError, match=r"2026-03-03 are already approved.*--force"):
        approve(shop, DAY)
    assert approve(shop, DAY, force=True).order_ids == [BAKERY, DAIRY]


def test_goods_that_keep_wait_for_a_rerun_if_an_earlier_date_was_approved_since(shop):
    plan(shop, date=day(1))
    assert "The plan for 2026-03-03 does not allow" in approve(shop, DAY).notes[0]
    approval = approve(shop)
    assert causes(approval) == {"cream": "outdated", "milk": "outdated"}
    assert set(approval.placed.sku) == {"007", "-bun"}
    plan(shop, date=day(1))
    assert set(approve(shop).placed.sku) == {"cream", "milk"}


def test_a_held_line_is_never_approved(shop):
    plan(shop, {"milk": None})
    approval = approve(shop, confirm=True, again=True, force=True)
    assert (causes(approval), approval.waiting) == ({"milk": "held"}, 1)
    assert "milk" not in ordered(shop)


def test_a_typo_in_the_sales_does_not_vouch_for_the_order_that_it_caused(shop, capsys):
    execute(shop, "UPDATE sales SET units = 2000 WHERE date >= '2026-02-27'")
    plan(shop, {"007": 900, "cream": 900, "-bun": 60})
    assert causes(approve(shop, automatic=True)) == {"007": "out_of_scale", "cream": "out_of_scale"}
    assert command(shop, "approve", "--confirm", "cream") == 0
    assert "east 007: 900 is 45 times the usual 20." in capsys.readouterr().out
    assert ordered(shop) == {"-bun": 60, "cream": 900, "milk": 24}


@pytest.mark.parametrize(
    ("sku", "cause"),
    [
        ("rye", "SELECT 'it has never been sold'"),
        ("007", "UPDATE items SET min_order = 300"),
        ("007", "UPDATE items SET pack_size = 300"),
        ("007", "UPDATE orders SET cover_periods = 14"),
        ("007", "INSERT INTO calendar (date, sku, event) VALUES ('2026-03-02', '007', 'promo')"),
        (
            "007",
            """INSERT INTO sales (date, store, sku, units)
            SELECT DATE '2025-03-01' + range::INT, 'east', '007', 250 FROM range(10)""",
        ),
        (
            "007",
            """INSERT INTO movements (date, store, sku, kind, units)
            SELECT DATE '2026-01-05' + 14 * range::INT, 'east', '007', 'receipt', 280
            FROM range(3)""",
        ),
    ],
)
def test_a_large_order_with_a_cause_goes_through(shop, sku, cause):
    plan(shop, {sku: 300})
    execute(shop, cause)
    assert approve(shop).waiting == 0 and ordered(shop)[sku] == 300


def test_numbers_are_safe_for_files_and_tell_any_names_apart():
    names = ["../a b", "A/B", "Crème", "牛乳", "豆腐", "x" * 300, "x" * 301, "...", None]
    taken = set()
    numbers = [order_number(DAY, "main", name, taken) for name in names]
    assert len(set(numbers)) == len(names) and numbers[2] == "SW-20260302-CREME"
    assert all(re.fullmatch(r"[A-Z0-9-]{11,40}", number) for number in numbers)
    assert [order_number(DAY, "main", name, set()) for name in names[2:]] == numbers[2:]


def test_the_loop_works_on_a_released_file_whose_user_took_every_new_name(tmp_path):
    shop = released_shop(tmp_path, their_own("TABLE"))
    before = contents(shop.db)
    assert command(shop, "approve") == 0
    receive(shop, DAIRY, day(2))
    ours, after = contents(shop.db, "shelfwise_main"), contents(shop.db)
    assert ours["purchase_orders"]["status"].to_pylist() == ["open", "received", "open", "open"]
    assert all(after[name.title()].equals(before[name.title()]) for name in NEW_NAMES)


def test_a_read_only_warehouses_own_lines_count_and_can_be_received_and_cancelled(shop, tmp_path):
    erp = tmp_path / "erp.duckdb"
    with duckdb.connect(erp) as db:
        db.execute("""
            CREATE TABLE po AS SELECT 'P1' AS order_id, 'east' AS store, 'milk' AS sku,
                DATE '2026-03-02' AS ordered_on, DATE '2026-03-04' AS due_date, 18 AS units;
            CREATE TABLE movements AS SELECT DATE '2026-03-03' AS date, 'east' AS store,
                'milk' AS sku, 'receipt' AS kind, 4 AS units, 'P1' AS order_id""")
    erp.chmod(0o444)
    inputs = {"order_lines": "po", "movements": "movements"}
    apart = Settings.parse({"db": erp, "output_db": shop.db, "inputs": inputs})
    assert approve(apart).placed.set_index("sku").units.milk == 6
    change = receive(apart, "P1", day(2), pd.DataFrame({"sku": ["milk"], "units": [5]}))
    assert change.outstanding == 18 - 4 - 5
    assert list(cancel(apart, "P1", day(3)).lines.units) == [9]
    assert fetch(apart, "SELECT status FROM purchase_orders WHERE order_id = 'P1'") == [
        ("cancelled",)
    ]


def test_the_parquet_copy_shows_an_approval_at_once(shop):
    shop.parquet_dir.mkdir()
    approve(shop)
    assert len(pd.read_parquet(shop.parquet_dir / "purchase_orders.parquet")) == 2
    assert pd.read_parquet(shop.parquet_dir / f"orders/{DAY}.parquet").approved_qty.sum() == 69


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--supplier dairy", "Did you mean 'Dairy'"),
        ("--confirm mlk", "Did you mean 'milk'"),
        ("--date 2026-03-05", "no plan for 2026-03-05"),
    ],
)
def test_a_mistake_orders_nothing(shop, capsys, words, message):
    assert command(shop, "approve", *words.split()) == 1
    assert message in capsys.readouterr().err and ordered(shop) == {}
