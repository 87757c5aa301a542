import openpyxl
import pandas as pd
import pytest

from shelfwise.cli.main import main
from tests.report.planned import FORMULA, SQL
from tests.shop import fetch

READERS = {
    "csv": lambda path: pd.read_csv(path, dtype={"sku": "str"}),
    "xlsx": lambda path: pd.read_excel(path, engine="openpyxl", dtype={"sku": "str"}),
    "parquet": pd.read_parquet,
}


def export(shop, out, *flags):
    return main(["export", "--db", str(shop.db), "--out", str(out), *flags])


@pytest.mark.parametrize("kind", READERS)
def test_every_format_holds_the_orders_of_the_table(shop, tmp_path, kind, capsys):
    out = tmp_path / f"orders.{kind}"
    assert export(shop, out) == 0
    rows = READERS[kind](out).fillna({"order_qty": -1})
    written = sorted(zip(rows.store, rows.sku, rows.order_qty, strict=True))
    assert written == sorted(fetch(shop, "SELECT store, sku, coalesce(order_qty, -1) FROM orders"))
    assert ("s0", SQL, -1) in written
    assert "Held, with no quantity: 2 lines" in capsys.readouterr().out


def test_a_formula_stays_text_in_a_spreadsheet(shop, tmp_path):
    export(shop, tmp_path / "orders.xlsx")
    cells = [
        cell for row in openpyxl.load_workbook(tmp_path / "orders.xlsx").active for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    export(shop, tmp_path / "orders.csv")
    assert f"'{FORMULA}" in set(pd.read_csv(tmp_path / "orders.csv").name)


def test_each_supplier_gets_only_its_own_lines_above_zero(shop, tmp_path, capsys):
    (tmp_path / "po-dairy.csv").write_text("yesterday's")
    export(shop, tmp_path / "po.csv", "--by-supplier")
    names = ("mill-north", "mill-north-2", "no-supplier")
    packed, short, overridden = (READERS["csv"](tmp_path / f"po-{name}.csv") for name in names)
    assert (list(packed.sku), list(short.sku)) == (["000"] * 2, ["001"] * 2)
    assert list(packed.packs * 6) == list(packed.order_qty)
    assert overridden[["order_qty", "unit_cost", "order_cost"]].to_numpy().tolist() == [
        [77, 0.8, 61.6]
    ]
    assert "reason" not in packed
    assert "po-dairy.csv is not from this export" in capsys.readouterr().out


def test_one_supplier_can_be_chosen(shop, tmp_path):
    export(shop, tmp_path / "po.parquet", "--supplier", "Mill/North")
    assert set(pd.read_parquet(tmp_path / "po.parquet").sku) == {"000"}


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("orders.pdf", [], "End it with .csv"),
        ("orders.csv", ["--supplier", "mill nort"], "Did you mean 'mill north'?"),
        ("folder.csv", [], "Cannot write"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_file(shop, tmp_path, capsys, name, flags, message):
    (tmp_path / "folder.csv").mkdir()
    assert export(shop, tmp_path / name, *flags) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["folder.csv"]
