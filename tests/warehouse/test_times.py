import duckdb
import pandas as pd
import pytest

from shelfwise import ShelfwiseError
from shelfwise.planning.api import plan_chain
from shelfwise.planning.inputs.chain import Chain
from shelfwise.settings import Settings
from shelfwise.warehouse.inputs import connect_inputs
from shelfwise.warehouse.snapshot import Snapshot
from tests.planning.history import plan
from tests.planning.tills import crowd, customers, served
from tests.shop import DAY
from tests.warehouse.loading import Shop

LINES = pd.concat([served(customers("a", 40), 34), crowd()], ignore_index=True)
ITEMS = pd.DataFrame({"sku": LINES.sku.unique(), "price": 10.0, "cost": 3.0})


def from_the_warehouse(settings, folder):
    copy = Snapshot.take(settings, folder / "copy", DAY, DAY)
    chain = Chain.build(copy.survey(DAY), copy.context(DAY), DAY, settings)
    return plan_chain(chain, copy.history(chain.series, DAY)).diagnostics


def own_tables(folder, select, **settings):
    with duckdb.connect(folder / "erp.duckdb") as db:
        db.register("lines", LINES)
        db.register("listed", ITEMS)
        db.execute(f"CREATE TABLE till AS {select}; CREATE TABLE items AS FROM listed")
    return Settings.parse({"db": folder / "erp.duckdb", "inputs": {"sales": "till"}, **settings})


def test_loaded_lines_and_a_shops_own_table_both_plan_as_frames_do(tmp_path):
    expected = plan(LINES).diagnostics
    assert expected.censoring[0] == "inferred"
    shop = Shop(tmp_path, shard_size=2)
    export = LINES.assign(date=LINES.date + LINES.time).drop(columns="time")
    shop.load(sales=export.to_csv(index=False), items=ITEMS.to_csv(index=False))
    for name, settings in (("loaded", shop.settings), ("own", own_tables(tmp_path, "FROM lines"))):
        pd.testing.assert_frame_equal(from_the_warehouse(settings, tmp_path / name), expected)


def read_time(folder, written):
    select = f"SELECT DATE '2026-03-01' AS date, 'a' AS sku, 1 AS units, {written} AS time"
    with connect_inputs(own_tables(folder, select), ["sales"]) as db:
        return db.sql("SELECT time FROM input_sale_times").fetchall()


@pytest.mark.parametrize(
    "written",
    ["'14:05'", "'2:05 pm'", "TIME '14:05'", "TIMESTAMP '2026-03-01 14:05'", "INTERVAL 845 MINUTE"],
)
def test_a_time_may_have_any_type(tmp_path, written):
    assert read_time(tmp_path, written) == [(14 * 3600 + 5 * 60,)]


@pytest.mark.parametrize("written", ["'noon'", "1405"])
def test_a_time_that_cannot_be_read_is_named(tmp_path, written):
    with pytest.raises(ShelfwiseError, match=r"sales\.time holds"):
        read_time(tmp_path, written)
