"""Baskets in the real flow, and in `approve`. Two stores each sell about 20 of three products."""

import pandas as pd
import pytest

import shelfwise
from shelfwise.cli.summary import print_summary
from shelfwise.purchasing.approve import approve
from tests.shop import DAY, execute, fetch, make_shop, run_daily, shop_tables, table

pytestmark = pytest.mark.usefixtures("prefect_server")


def tables():
    given = shop_tables()
    return given | {
        "items": given["items"].assign(
            supplier=["mill", "mill", "dairy"], policy=[None, "scarf", "multi_level"]
        ),
        "suppliers": pd.DataFrame(
            {"supplier": ["mill"], "min_value": 36.0, "lead_time": 5.0}
        ).assign(working_days="Mon-Fri"),
        "limits": pd.DataFrame({"measure": ["units"], "at_most": 30.0, "sku": "002"}),
    }


def test_the_flow_plans_as_plan_does_and_a_run_for_one_store_respects_the_other(tmp_path, capsys):
    settings = make_shop(tmp_path, tables(), shard_size=2)
    print_summary(settings, run_daily(settings))
    assert "Suppliers' orders: 2 capped, 2 filled." in capsys.readouterr().out
    expected = shelfwise.plan(**tables(), date=DAY)
    for name in ("orders", "baskets", "alerts"):
        found = table(settings, name)
        wanted = getattr(expected, name).sort_values([*found.columns[:4]], ignore_index=True)
        pd.testing.assert_frame_equal(found, wanted[found.columns], check_dtype=False)

    execute(settings, "UPDATE orders SET order_qty = 22 WHERE store = 's0' AND sku = '002'")
    run_daily(settings, stores=["s1"], skus=["002"])
    assert fetch(settings, "SELECT order_qty FROM orders WHERE sku = '002' ORDER BY store") == [
        (22,),
        (8,),
    ]
    assert fetch(settings, "SELECT count(*), count(DISTINCT run_id) FROM baskets") == [(4, 2)]

    execute(settings, "UPDATE orders SET order_qty = 25 WHERE store = 's0' AND sku = '002'")
    done = approve(settings, DAY, skus=["000", "002"])
    told = " ".join(done.notes)
    assert "come to 33, over the limit of 30 on units for sku 002" in told
    assert "under the supplier's minimum of 36" in told
    # Five working days from Monday.
    assert set(done.placed.due_date[done.placed.supplier == "mill"]) == {pd.Timestamp("2026-03-09")}
