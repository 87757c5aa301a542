import numpy as np
import pandas as pd
import pytest

from shelfwise.expectations.newest_day import NEWEST_DAY, summarise
from shelfwise.expectations.rules import validate
from tests.expectations.test_daily_suites import check
from tests.shop import execute, make_shop, shop_tables

LAST = "store = 's1' AND date = '2026-03-01'"
HALVED = f"DELETE FROM sales WHERE {LAST} AND sku < '005'"
DOUBLED = f"UPDATE sales SET units = 2 * units WHERE {LAST}"
FAIR = "INSERT INTO calendar (date, store, event) VALUES ('2026-03-01', {}, 'fair')"


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (HALVED, ["newest_day_has_its_usual_rows"]),
        (f"{DOUBLED}; {FAIR.format(repr('s0'))}", ["newest_day_has_its_usual_units"]),
        (f"UPDATE sales SET units = 2 WHERE {LAST}", ["newest_day_is_whole"]),
        ("DELETE FROM sales WHERE store = 's1'", ["every_store_has_sales"]),
        (f"{DOUBLED}; {FAIR.format(repr('s1'))}", []),
        (f"{HALVED}; {FAIR.format('NULL')}", []),
        ("UPDATE sales SET units = 3 * units WHERE dayofweek(date) = 0", []),
    ],
)
def test_a_store_at_half_its_rows_or_double_its_units_is_named(tmp_path, statement, expected):
    settings = make_shop(tmp_path, shop_tables(skus=10))
    execute(settings, statement)
    found = check(settings).query("suite == 'newest_day' and severity != 'ok'")
    assert found[["store", "expectation"]].values.tolist() == [["s1", name] for name in expected]


def test_the_luck_of_small_stores_seldom_raises_it():
    dates, stores = pd.date_range("2026-01-01", periods=63), range(1000)
    days = pd.MultiIndex.from_product([stores, dates], names=["store", "date"]).to_frame(
        index=False
    )
    sold = np.random.default_rng(0).poisson(0.7, (len(days), 8))
    days = days.assign(sales_rows=(sold > 0).sum(axis=1), units=sold.sum(axis=1))
    no_events = pd.DataFrame(columns=["date", "store", "sku"])
    found = validate("newest_day", NEWEST_DAY, summarise(days, no_events))
    assert (found.severity == "warn").sum() < 0.02 * len(stores)
