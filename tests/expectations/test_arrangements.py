import pandas as pd

from shelfwise.expectations import daily
from shelfwise.warehouse.snapshot import Snapshot
from tests.shop import DAY, make_shop, shop_tables


def test_a_mistyped_sku_in_a_coming_reservation_is_reported(tmp_path):
    dates = pd.to_datetime(["2026-02-01", "2026-03-03", "2026-03-04"])
    booked = pd.DataFrame({"date": dates, "store": "s0", "sku": ["old", "001", "1"], "units": 5})
    settings = make_shop(tmp_path, {**shop_tables(), "reservations": booked})
    found = daily.check(Snapshot.take(settings, tmp_path / "copy", DAY, DAY), DAY)
    (example,) = found.example[found.suite == "arrangements"]
    assert "reservations have the sku '1'" in example


def test_todays_count_and_a_closure_that_name_nothing_known_are_reported(tmp_path):
    tables, today = shop_tables(), pd.Timestamp(DAY)
    retired = tables["items"][:1].assign(sku="old", active=False)
    tables["items"] = pd.concat([tables["items"], retired])
    tables["movements"] = pd.DataFrame(
        {"date": today, "store": "s0", "sku": ["001", "old", "OO1"], "kind": "count", "units": 9}
    )
    tables["calendar"] = pd.DataFrame({"date": today, "store": ["s0", "so"], "event": "closed"})
    found = daily.check(
        Snapshot.take(make_shop(tmp_path, tables), tmp_path / "copy", DAY, DAY), DAY
    )
    closure, count = found.example[found.suite == "arrangements"]
    assert "calendar have the store 'so'" in closure
    assert "movements have the sku 'OO1'" in count
