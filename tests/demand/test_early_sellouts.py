"""A noted time of sell-out, where there are no times of sales to set it against."""

import pytest

from tests.planning.history import plan, poisson, rows


@pytest.mark.parametrize("time", ["2:30", "07:50", "08:30"])
def test_a_time_too_early_to_scale_up_only_says_that_it_sold_out(time):
    sales, settings = rows(poisson(20, 70)), {"opening_hours": "08:00-18:00"}
    timed, flagged = (
        plan(sales, inventory=sales.assign(**told), settings=settings).orders.order_qty[0]
        for told in ({"sold_out_at": time}, {"in_stock": False})
    )
    assert timed == flagged
