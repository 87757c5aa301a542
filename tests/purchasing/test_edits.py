import pandas as pd
import pytest

from shelfwise.purchasing.approve import approve
from shelfwise.purchasing.cancel import cancel
from shelfwise.purchasing.edits import read_edits
from shelfwise.purchasing.receive import read_delivery, receive
from tests.purchasing.shop import DAIRY, PLAN, causes, command, ordered, plan
from tests.shop import DAY, execute, fetch


def export(shop, name="orders.csv", *flags):
    assert command(shop, "export", "--out", shop.db.with_name(name), *flags) == 0
    return shop.db.with_name(name)


def edited(shop, changes, drop=()):
    """The export with cells changed, as {(sku, column): text}."""
    path = export(shop)
    rows = pd.read_csv(path, dtype=str).set_index("sku")
    for cell, text in changes.items():
        rows.loc[cell] = text
    rows.drop(list(drop)).to_csv(path)
    return path


def approve_file(shop, path, **flags):
    return approve(shop, edits=read_edits(path), **flags)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_an_unedited_export_orders_the_plan_once_and_confirms_nothing(shop, kind):
    plan(shop, {"cream": 1500, "rye": None})
    export(shop, f"po.{kind}", "--by-supplier")
    assert causes(approve_file(shop, shop.db.with_name(f"po-dairy.{kind}"))) == {
        "cream": "out_of_scale"
    }
    assert ordered(shop) == {"milk": 24}
    for _ in range(2):
        approval = approve_file(shop, export(shop, f"orders.{kind}"))
        assert causes(approval) == {"cream": "out_of_scale", "rye": "held"}
        assert ordered(shop) == {"007": 20, "-bun": 10, "milk": 24}


def test_a_file_as_a_spreadsheet_saves_it(shop, tmp_path):
    path = tmp_path / "saved.csv"
    path.write_bytes(
        "plan_date;store;sku;name;order_qty;pack_size;packs\r\n"
        "02/03/2026;east;7;Brötchen;25;;\r\n02/03/2026;east;-bun;Bun;10;;\r\n"
        "02/03/2026;east;cream;Crème;12,5;;\r\n02/03/2026;east;milk;Milk;24;6;5\r\n;;;;;;\r\n".encode(
            "cp1252"
        )
    )
    assert command(shop, "approve", "--from", path) == 0
    assert ordered(shop) == {"007": 25, "-bun": 10, "cream": 12.5, "milk": 30}


def test_what_a_buyer_cut_blanked_or_deleted_stays_so_until_they_ask_again(shop):
    changes = {("milk", "order_qty"): "12", ("cream", "order_qty"): None, ("rye", "order_qty"): "4"}
    path = edited(shop, changes, drop=["007"])
    approve_file(shop, path)
    approve_file(shop, path)
    plan(shop, {"milk": 30, "-bun": 11})
    assert set(causes(approve(shop, automatic=True))) == {"007", "cream", "milk"}
    approve_file(shop, export(shop))
    assert ordered(shop) == {"-bun": 11, "milk": 12, "rye": 4}
    approve(shop, again=True)
    assert ordered(shop) == {**PLAN, "-bun": 11, "milk": 30, "rye": 4}


def test_a_later_override_replaces_the_buyers_earlier_quantity(shop):
    approve_file(shop, edited(shop, {("007", "order_qty"): "12"}))
    plan(shop, {"007": 18}, status="overridden")
    assert list(approve(shop).placed.units) == [6]


def test_a_typed_quantity_orders_a_held_line_but_a_typo_waits_for_its_confirmation(shop):
    plan(shop, {"cream": None})
    changes = {("cream", "order_qty"): "15", ("007", "order_qty"): "2000"}
    assert causes(approve_file(shop, edited(shop, changes))) == {"007": "out_of_scale"}
    assert ordered(shop) == {"-bun": 10, "cream": 15, "milk": 24}
    approve_file(shop, edited(shop, {**changes, ("007", "confirm"): "yes"}))
    assert ordered(shop)["007"] == 2000


def test_an_export_from_before_a_rerun_orders_what_the_buyer_saw(shop):
    path = edited(shop, {("milk", "packs"): "3"})
    plan(shop, {"milk": 48, "007": 40})
    approve_file(shop, path)
    assert ordered(shop) == {**PLAN, "milk": 18}


def test_a_cancelled_order_is_not_sent_again_and_an_unapproved_one_says_so(shop, capsys):
    approve(shop, suppliers=["Dairy"])
    cancel(shop, DAIRY, DAY)
    export(shop, "po.csv", "--by-supplier")
    assert [path.name for path in shop.db.parent.glob("po-*")] == ["po-bakery.csv"]
    assert "not approved" in capsys.readouterr().out


def test_a_cancelled_line_is_ordered_again_at_the_quantity_in_the_file(shop):
    approve(shop)
    path = edited(shop, {("milk", "order_qty"): "12"})
    assert causes(approve_file(shop, path)) == {"milk": "over_ordered"}
    cancel(shop, DAIRY, DAY, ["milk"])
    assert approve_file(shop, path, again=True).placed.units.tolist() == [12]


def test_receiving_from_the_whole_plan_books_only_that_suppliers_rows(shop):
    path = export(shop)
    approve(shop)
    assert set(receive(shop, DAIRY, DAY, read_delivery(path)).lines.sku) == {"milk", "cream"}


def test_a_suppliers_file_holds_what_was_ordered_under_its_number(shop, capsys):
    approve_file(shop, edited(shop, {("milk", "order_qty"): "12"}, drop=["cream"]))
    approve_file(shop, edited(shop, {("milk", "order_qty"): "18"}))
    export(shop, "po.csv", "--by-supplier")
    sent = pd.read_csv(path := shop.db.with_name("po-dairy.csv"))
    lines = sent[["sku", "order_qty", "order_cost", "arrival_date", "order_id"]].to_numpy().tolist()
    assert lines == [
        ["milk", 12, 12, "2026-03-04", DAIRY],
        ["milk", 6, 6, "2026-03-04", f"{DAIRY}-2"],
    ]
    assert "Left out of the approved orders: 1 line" in capsys.readouterr().out
    assert approve_file(shop, path).order_ids == []
    milk = pd.read_csv(export(shop)).set_index("sku").loc["milk"]
    assert (milk.order_qty, milk.approved_qty, milk.order_id) == (24, 18, f"{DAIRY}, {DAIRY}-2")


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("2026-03-01,east,milk,6,", "", "no plan for 2026-03-01"),
        ("2026-03-01,east,milk,6,", "--date 2026-03-02", "is for 2026-03-01, not 2026-03-02"),
        ("2026-03-01,east,milk,6,\n2026-03-02,east,cream,6,", "", "Choose one with --date"),
        (",east,mlik,6,", "", "line 2: 'mlik' is in neither"),
        (",eats,milk,6,", "", "Did you mean 'east'"),
        (",east,milk,-6,", "", "0 or more"),
        (",east,milk,six,", "", "is not a number"),
        (",east,milk,12,3", "", "which disagree"),
        (",east,cream,,3", "", "no pack_size"),
        (",east,milk,6,\n,east,milk,12,", "", "line 3: milk for east is in the file twice"),
        (",east,7,6,", "", "It could be 007 or 7"),
    ],
)
def test_a_doubtful_file_orders_nothing(shop, tmp_path, capsys, rows, flags, message):
    execute(shop, "INSERT INTO items (sku) VALUES ('7')")
    (path := tmp_path / "a.csv").write_text(f"plan_date,store,sku,order_qty,packs\n{rows}\n")
    assert command(shop, "approve", "--from", path, *flags.split()) == 1
    assert message in capsys.readouterr().err and ordered(shop) == {}


def test_a_row_that_is_skipped_is_mentioned_and_no_gap_is_stored_as_nan(shop, tmp_path, caplog):
    (path := tmp_path / "a.csv").write_text("sku,order_qty\nmilk,24\nrye,2\n,26\n")
    approve_file(shop, path)
    assert "Skipped 1" in caplog.text
    decided = "SELECT advised_qty, chosen_qty FROM approvals WHERE units > 0 ORDER BY sku"
    assert fetch(shop, decided) == [(24, None), (None, 2)]


def test_a_name_tells_a_code_that_lost_its_zeros_from_its_twin(shop, tmp_path):
    execute(shop, "INSERT INTO items (sku, name) VALUES ('7', 'Tart')")
    (path := tmp_path / "a.csv").write_text("sku,name,order_qty\n7,Roll,21\n7,Tart,3\n")
    approve_file(shop, path)
    assert ordered(shop) == {"007": 21, "7": 3}
