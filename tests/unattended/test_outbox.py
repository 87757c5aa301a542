import datetime as dt
import math
import shutil
import signal
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

from shelfwise.cli.main import main
from shelfwise.errors import ShelfwiseError
from shelfwise.purchasing.approve import approve
from shelfwise.purchasing.cancel import cancel
from shelfwise.unattended import outbox
from shelfwise.unattended.backups import back_up, restore
from shelfwise.unattended.outbox import fill_outbox, open_outbox
from shelfwise.warehouse.load import load_files
from tests.flows.test_accidents import spread
from tests.processes import Child, save_plan
from tests.shop import DAY, execute, fetch, make_shop

FILES = ["SW-20260302-S0.csv", "SW-20260302-S1.csv"]


@pytest.fixture
def shop(tmp_path):
    """With a plan of 20 units for each of two stores."""
    made = make_shop(tmp_path / "shop", outbox=tmp_path / "outbox", publish=False)
    terms = {"order_qty": 20.0, "order_cost": 16.0, "status": "planned", "cover_periods": 1.0}
    orders = pd.DataFrame({"store": ["s0", "s1"], "sku": "000", **terms, "expected_demand": 20.0})
    save_plan(made, {"orders": orders.assign(plan_date=DAY, arrival_date=DAY)})
    return made


def collect(shop):
    """What a supplier's system does."""
    files = sorted(shop.outbox.glob("*.csv"))
    for file in files:
        assert pd.read_csv(file)[["order_id", "order_qty"]].values.tolist() == [[file.stem, 20]]
        file.unlink()
    return [file.name for file in files]


def test_approving_by_hand_writes_each_order_and_one_that_was_taken_is_not_written_again(shop):
    theirs = "('theirs', '000', $1, $1, 5)"
    columns = "order_id, sku, ordered_on, due_date, units"
    execute(shop, f"INSERT INTO order_lines ({columns}) VALUES {theirs}", [DAY])
    command = ["approve", "--db", str(shop.db), "--set", f"outbox={shop.outbox}"]
    assert main(command) == 0 and collect(shop) == FILES
    assert main(command) == 0 and not fill_outbox(shop).written
    assert not list(shop.outbox.iterdir())


def test_a_new_outbox_does_not_send_the_orders_of_earlier_days_again(shop):
    approve(shop)
    assert open_outbox(shop, DAY + dt.timedelta(1)) == 2 and not fill_outbox(shop).written


def test_an_order_that_was_left_unsent_overnight_is_still_written(shop):
    open_outbox(shop, DAY)
    approve(shop)
    open_outbox(shop, DAY + dt.timedelta(1))
    fill_outbox(shop)
    assert collect(shop) == FILES


@pytest.mark.parametrize("elsewhere", [False, True], ids=["one file system", "two"])
def test_killed_at_any_line_each_order_comes_out_once(shop, tmp_path, elsewhere):
    approve(shop)
    other = Path("/dev/shm")
    if elsewhere and (not other.is_dir() or other.stat().st_dev == tmp_path.stat().st_dev):
        pytest.skip("needs a second file system")
    with tempfile.TemporaryDirectory(dir=other if elsewhere else tmp_path) as boxes:

        def copy(name):
            db = shutil.copytree(shop.db.parent, tmp_path / name) / shop.db.name
            return shop.model_copy(update={"db": db, "outbox": Path(boxes, name)})

        lines = Child(partial(fill_outbox, copy("whole")), kill_at=math.inf).wait()
        early = set()
        for line in spread(lines, 9):
            killed = copy(str(line))
            assert Child(partial(fill_outbox, killed), kill_at=line).wait() == -signal.SIGKILL
            first = collect(killed)
            assert not fill_outbox(killed).in_doubt
            assert first + collect(killed) == FILES and not list(killed.outbox.iterdir())
            early.add(len(first))
    assert {0, 2} <= early


def test_an_order_cancelled_while_a_draft_is_not_sent(shop):
    approve(shop)
    outbox._draft(shop)
    execute(shop, "UPDATE order_lines SET cancelled_on = ordered_on WHERE store = 's1'")
    fill_outbox(shop)
    assert collect(shop) == FILES[:1]


def test_drafts_that_someone_removed_are_reported_and_not_guessed_at(shop):
    approve(shop)
    outbox._draft(shop)
    shutil.rmtree(shop.db.with_name(".shop.duckdb.drafts"))
    assert len(fill_outbox(shop).in_doubt) == 2 and not collect(shop)


def test_another_file_of_that_name_is_never_written_over(shop):
    approve(shop)
    shop.outbox.mkdir()
    (foreign := shop.outbox / FILES[0]).write_text("another shop's")
    with pytest.raises(ShelfwiseError, match="in the way"):
        fill_outbox(shop)
    assert foreign.read_text() == "another shop's"
    foreign.unlink()
    fill_outbox(shop)
    assert collect(shop) == FILES


def test_what_was_sent_stays_on_the_books_through_a_restore_and_is_only_topped_up(shop):
    (copy,) = back_up(shop)
    approve(shop)
    fill_outbox(shop)
    assert collect(shop) == FILES
    cancel(shop, "SW-20260302-S1", DAY)
    assert restore(shop, copy).lost.orders == []
    statuses = fetch(shop, "SELECT status FROM purchase_orders ORDER BY store")
    assert statuses == [("open",), ("cancelled",)]
    execute(shop, "UPDATE orders SET order_qty = 30")
    assert approve(shop).placed.units.tolist() == [10]
    assert fill_outbox(shop).written == ["SW-20260302-S0-2"]


def test_a_restore_names_the_unsent_orders_and_the_files_that_it_loses(shop, tmp_path):
    (copy,) = back_up(shop)
    approve(shop)
    (path := tmp_path / "till.csv").write_text("date,store,sku,units\n2026-03-02,s0,000,4\n")
    load_files(shop, {"sales": path})
    lost = restore(shop, copy).lost
    assert ([f"{number}.csv" for number in lost.orders], lost.files) == (FILES, [str(path)])


def test_an_order_that_goes_out_after_its_due_date_is_named(shop):
    numbers = approve(shop).order_ids
    assert outbox.overdue(shop, numbers, DAY) == {}
    assert outbox.overdue(shop, numbers, DAY + dt.timedelta(1)) == dict.fromkeys(numbers, DAY)
