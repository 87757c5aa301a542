import datetime as dt
import os
import threading

import pytest

from shelfwise.unattended.inbox import load_inbox
from shelfwise.warehouse.errors import WarehouseBusyError
from shelfwise.warehouse.lease import lease
from shelfwise.warehouse.load import load_files
from tests.shop import DAY, fetch, make_shop

HEADER = "date,sku,units\n"


@pytest.fixture
def shop(tmp_path):
    made = make_shop(tmp_path, {}, inbox=tmp_path / "inbox", inbox_quiet_seconds=0)
    load_inbox(made, DAY)  # makes the folders
    return made


def drop(shop, name, text):
    (path := shop.inbox / name).parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def take_in(shop):
    """The names of the files loaded."""
    return [loaded.path.name for loaded in load_inbox(shop, DAY).loaded]


def sold(shop):
    return dict(fetch(shop, "SELECT day(date), units FROM sales"))


def test_a_file_loads_once_though_touched_or_copied_and_again_once_it_changes(shop):
    path = drop(shop, "sales/till.csv", f"{HEADER}2026-02-01,a,3\n")
    assert take_in(shop) == ["till.csv"] and take_in(shop) == []
    os.utime(path, (1, 1))
    drop(shop, "sales/till (1).csv", path.read_text())
    assert take_in(shop) == []
    path.write_text(f"{HEADER}2026-02-02,a,4\n")
    assert take_in(shop) == ["till.csv"] and sold(shop) == {1: 3, 2: 4}


def test_files_load_in_the_order_they_were_saved_and_a_price_may_go_back(shop):
    for time_saved, name, price in ((1, "c", 2), (2, "b", 3), (3, "a", 2)):
        path = drop(shop, f"items/{name}.csv", f"sku,price,cost\na,{price},1\n")
        os.utime(path, (time_saved, time_saved))
    assert take_in(shop) == ["c.csv", "b.csv", "a.csv"]
    assert fetch(shop, "SELECT price FROM items") == [(2,)]


def test_an_old_list_that_is_renamed_is_not_loaded_and_one_that_is_copied_is_told_of(shop):
    old = drop(shop, "items/old.csv", "sku,price,cost\na,2,1\n")
    os.utime(old, (1, 1))
    drop(shop, "items/new.csv", "sku,price,cost\na,3,1\n")
    count = drop(shop, "inventory/count.csv", "sku,on_hand\na,9\n")
    take_in(shop)
    old = old.rename(old.with_name("older.csv"))
    assert take_in(shop) == [] and fetch(shop, "SELECT price FROM items") == [(3,)]
    drop(shop, "items/copy.csv", old.read_text())
    drop(shop, "inventory/copy.csv", count.read_text())
    put_back, not_loaded = load_inbox(shop, DAY + dt.timedelta(5)).doubts
    assert "put its items back" in put_back and "was not loaded" in not_loaded
    assert fetch(shop, "SELECT count(*) FROM inventory") == [(1,)]


def test_a_file_that_is_put_right_again_is_loaded_and_a_lowered_day_is_told_of(shop):
    for units in (20, 200, 20):
        drop(shop, "sales/day.csv", f"{HEADER}2026-02-01,a,{units}\n")
        doubts = load_inbox(shop, DAY).doubts
    assert sold(shop) == {1: 20}
    assert "by 180 units" in doubts[0]


def test_a_file_that_grows_or_is_open_for_writing_waits_and_then_loads_whole(shop):
    path = drop(shop, "sales/till.csv", f"{HEADER}2026-02-01,a,1")
    drop(shop, "sales/next.csv.part", "half a")

    def finish():
        with path.open("a") as file:
            file.write("2\n")

    path.touch()
    (writer := threading.Timer(1, finish)).start()
    patient = shop.model_copy(update={"inbox_quiet_seconds": 2})
    assert load_inbox(patient, DAY).waiting == ["sales/till.csv"]
    writer.join()
    with path.open("a"):
        assert load_inbox(shop, DAY).waiting == ["sales/till.csv"]
    assert take_in(shop) == ["till.csv"] and sold(shop) == {1: 12}


def test_a_bad_file_is_set_aside_with_its_error_and_told_of_until_it_is_dealt_with(shop):
    drop(shop, "sales/bad.csv", f"{HEADER}soon,a,3\n")
    drop(shop, "sales/junk.xlsx", "PK")
    drop(shop, "sales/good.csv", f"{HEADER}2026-02-01,a,3\n")
    drop(shop, "sale/lost.csv", HEADER)
    assert take_in(shop) == ["good.csv"]
    drop(shop, "sales/bad.csv", f"{HEADER}later,a,3\n")
    intake, aside = load_inbox(shop, DAY), shop.inbox / "rejected/sales"
    assert sorted(intake.rejected) == [
        f"rejected/sales/{name}" for name in ("bad-2.csv", "bad.csv", "junk.xlsx")
    ]
    assert "soon" in (aside / "bad.csv.error.txt").read_text()
    assert intake.misplaced == ["sale/lost.csv"]
    for name in intake.rejected:
        (shop.inbox / name).unlink()
    drop(shop, "sales/bad.csv", f"{HEADER}2026-02-02,a,4\n")
    assert not load_inbox(shop, DAY).rejected and not list(aside.iterdir())
    assert sold(shop) == {1: 3, 2: 4}


def test_a_locked_database_is_not_the_files_fault(shop, monkeypatch):
    path = drop(shop, "sales/till.csv", f"{HEADER}2026-02-01,a,3\n")

    def load_while_locked(*arguments, **named):
        """The lock comes after the inbox has been listed, as the file is about to be loaded."""
        with lease(shop.db, 5):
            return load_files(*arguments, **named)

    with monkeypatch.context() as patch, pytest.raises(WarehouseBusyError):
        patch.setattr("shelfwise.unattended.inbox.load_files", load_while_locked)
        load_inbox(shop.model_copy(update={"lock_wait_seconds": 0}), DAY)
    assert path.exists() and take_in(shop) == ["till.csv"]


def test_the_settings_say_how_to_read_and_a_stock_list_with_no_date_is_last_nights(tmp_path):
    reading = {"sales": {"date_order": "day", "columns": {"units": "zz"}}}
    shop = make_shop(tmp_path, {}, inbox=tmp_path / "in", inbox_quiet_seconds=0, reading=reading)
    shop.inbox.mkdir()
    drop(shop, "sales/till.csv", "date,sku,zz\n01/02/2026,a,3\n")
    drop(shop, "inventory/stock.csv", "sku,on_hand\na,9\n")
    load_inbox(shop, DAY)
    assert fetch(shop, "SELECT date::VARCHAR, units FROM sales") == [("2026-02-01", 3)]
    assert fetch(shop, "SELECT date::VARCHAR, on_hand FROM inventory") == [("2026-03-01", 9)]
