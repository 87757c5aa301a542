"""Order lines, movements and drivers that stay on disk give the plan that `plan` gives."""

import numpy as np
import pandas as pd
import pytest

import shelfwise
from shelfwise.warehouse import snapshot
from shelfwise.warehouse.copies import copying, piles
from tests.shop import DAY, make_shop, run_daily, shop_tables, table


def tables():
    """Two suppliers, and products with none, deliver late or short. Some lines are faulty."""
    given, rng = shop_tables(stores=3, skus=6), np.random.default_rng(1)
    today, days = pd.Timestamp(DAY), pd.to_timedelta
    keys = given["sales"][["store", "sku"]].drop_duplicates()
    lines = keys.merge(
        pd.DataFrame({"ordered_on": pd.date_range(end=DAY, periods=9, freq="7D")}), "cross"
    )
    lines = lines.assign(
        order_id=lines.store + lines.ordered_on.astype("str"),
        due_date=lines.ordered_on + days(3, "D"),
        units=140.0,
    ).query("ordered_on < @today or sku == '001'")
    delay = lines.groupby("order_id").units.transform(lambda _: rng.integers(0, 4))
    receipts = lines[["order_id", "store", "sku"]].assign(
        date=lines.due_date + days(delay, "D"),
        kind="Receipt",
        units=rng.choice([140.0, 140, 90], len(lines)),
    )
    # One product's lines await receipts only because the store records the others'.
    receipts = receipts[(receipts.date < today) & (receipts.sku != "003")]
    odd = pd.DataFrame(
        {"store": "s1", "sku": ["005", "005", None], "kind": ["lost", "gone", "count"]}
    )
    prices = keys.merge(pd.DataFrame({"date": pd.date_range("2026-01-01", "2026-03-20")}), "cross")
    prices = prices.assign(
        name="Price", value=given["items"].price[0] * rng.uniform(0.8, 1, len(prices))
    )
    weather = (
        prices[["date"]].drop_duplicates().assign(name="heat", value=lambda rows: rows.date.dt.day)
    )
    return given | {
        "inventory": given["inventory"].query("sku == '000'"),
        "items": given["items"].assign(
            supplier=["mill", "mill", "dairy", "mill", None, None], lead_time=3, review_period=7
        ),
        "suppliers": pd.DataFrame(
            {"supplier": ["mill"], "min_value": 900.0, "working_days": "Mon-Fri"}
        ),
        "limits": pd.DataFrame({"measure": ["units"], "at_most": 200.0, "sku": "002"}),
        "order_lines": lines,
        "movements": pd.concat(
            [receipts, odd.assign(date=today - days([9, 5, 2], "D"), units=1.0)]
        ),
        "drivers": pd.concat([prices, weather]),
    }


@pytest.mark.usefixtures("prefect_server")
def test_two_workers_make_the_plan_and_baskets_of_plan_from_books_on_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "_MOST_HELD_ROWS", 0)
    monkeypatch.setattr(piles, "_GROUP_ROWS", 60)
    monkeypatch.setattr(copying, "_FILE_ROWS", 100)
    given = tables()
    settings = make_shop(tmp_path, given, shard_size=3, workers=2)
    run_daily(settings)
    given["movements"] = given["movements"].dropna(subset="sku")
    expected = shelfwise.plan(**given, date=DAY)
    assert len(expected.baskets) and (expected.orders.status == "held").sum() == 1
    for name in ("orders", "stock", "baskets", "alerts"):
        found = table(settings, name)
        wanted = getattr(expected, name).sort_values([*found.columns[:4]], ignore_index=True)
        pd.testing.assert_frame_equal(found, wanted[found.columns].astype(found.dtypes))
    unplaced = table(settings, "checks").query("expectation == 'rows_have_keys'")
    assert unplaced.rows_affected.tolist() == [1]
