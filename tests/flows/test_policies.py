import pandas as pd

import shelfwise
from shelfwise.policy_registry import POLICIES
from tests.shop import DAY, make_shop, run_daily, shop_tables, table


def test_every_policy_gives_the_flow_the_order_and_the_set_that_it_gives_plan(
    tmp_path, prefect_server
):
    tables = shop_tables(stores=1, skus=len(POLICIES))
    tables["items"]["policy"] = list(POLICIES)
    settings = make_shop(tmp_path, tables)
    run_daily(settings)
    orders, expected = table(settings, "orders"), shelfwise.plan(**tables, date=DAY)

    columns = ["sku", "policy", "order_qty", "worst_case_profit", "reason"]
    pd.testing.assert_frame_equal(orders[columns], expected.orders[columns], check_dtype=False)
    # Demand is Poisson(20), whose best order here is 21.
    assert orders.order_qty.between(14, 26).all()
    assert len(table(settings, "ambiguity_sets")) == len(expected.ambiguity_sets)
