import re
import shlex
import shutil

import duckdb

from shelfwise.cli.main import main
from tests.docs.reference import DOCS


def test_the_readmes_till_export_and_margin_give_orders_as_typed(
    tmp_path, monkeypatch, capsys, prefect_server
):
    blocks = re.findall(r"```sh\n(.*?)```", (DOCS.parent / "README.md").read_text(), re.DOTALL)
    first = next(block for block in blocks if "shelfwise load" in block)
    shutil.copytree(DOCS / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"^shelfwise (.*)", first, re.MULTILINE):
        assert main(shlex.split(line, comments=True)) == 0
    assert first.rsplit("# ", 1)[1].strip() in capsys.readouterr().out
    with duckdb.connect("cafe.duckdb", read_only=True) as db:
        orders = db.sql("""
            SELECT sku, order_qty / avg(units), reason FROM orders JOIN sales USING (sku)
            GROUP BY sku, order_qty, reason ORDER BY sku
        """).fetchall()
    assert [sku for sku, *_ in orders] == ["Croissant - Almond", "Croissant - Plain", "Sourdough"]
    for _, days_of_sales, reason in orders:
        assert 0.7 < days_of_sales < 1.5
        assert "a margin of 60% is assumed" in reason
