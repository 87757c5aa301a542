import datetime as dt

import pytest

import shelfwise
from shelfwise.demo.shop import sample_tables

ROUTES = {
    "shelf": "censoring_probability",
    "blocks": "rolling",
    "starved": "minimax_regret",
    "new": "kl",
    "slow": "count",
    "keeps": "wasserstein",
}


@pytest.mark.parametrize("weekday", range(7))
def test_the_sample_shows_each_route_of_auto_on_any_day_of_the_week(weekday):
    today = dt.date(2027, 3, 1 + weekday)
    orders = shelfwise.plan(**sample_tables(today), date=today).orders
    assert orders.set_index("sku").policy[list(ROUTES)].to_dict() == ROUTES
