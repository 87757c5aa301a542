"""Unless changed, 50 of "a" are reserved. It lasts a day, sells for 10 and sells 20 a day."""

import numpy as np
import pytest

from tests.planning.history import counts, day, due, events, plan, rows
from tests.planning.test_baskets import budget, mill, table


def unmet(when, item=(), **given):
    reserved = table(date=[day(n) for n in np.atleast_1d(when)], sku="a", units=50)
    item, settings = {"supplier": "mill"} | dict(item), {"forecast_days": 0}
    result = plan(
        rows(np.full(42, 20)), item=item, reservations=reserved, settings=settings, **given
    )
    return result.alerts[result.alerts.kind == "promise_not_kept"]


@pytest.mark.parametrize(
    ("when", "given", "lacking", "cause"),
    [
        (0, {"calendar": events("closed", 0, 1, supplier="mill")}, 50, "supplier is closed"),
        (4, {"item": {"last_date": day(2)}}, 50, "after its last_date"),
        (0, {"item": {"lead_time": 1}, "open_orders": due({0: 10})}, 40, "before an order can"),
        (0, {"item": {"max_stock": 30}}, 20, "max_stock"),
        (1, {"suppliers": mill(working_days="Mon, Thu")}, 50, "will not keep"),
        ([0, 1], {"item": {"lead_time": 1}, "limits": budget(90)}, 50 + 20, "the limit of 90"),
    ],
)
def test_a_reservation_that_cannot_be_met_is_told_once(when, given, lacking, cause):
    (alert,) = unmet(when, **given).itertuples()
    assert cause in alert.detail
    assert alert.money_at_stake == pytest.approx(10 * lacking)


@pytest.mark.parametrize(
    ("when", "given"),
    [
        ([0, 1], {}),
        (0, {"item": {"lead_time": 1}, "open_orders": due({0: 70})}),
        (1, {"item": {"lead_time": 3, "holding_cost": 0.01}, "inventory": counts({-1: 60})}),
        (2, {"calendar": events("closed", 0, 1, supplier="mill")}),
    ],
)
def test_one_that_stock_or_some_order_can_meet_is_not(when, given):
    assert unmet(when, **given).empty
