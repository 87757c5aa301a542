"""A product that stops for a while, in a shop whose records do not say that it was out."""

import numpy as np
import pytest

from tests.planning.history import order, plan, poisson, rows

OTHER = rows(poisson(30, 200, seed=1), sku="b")


def expected_after(*latest, mean=20):
    return order(rows([*poisson(mean), *latest]), OTHER).expected_demand


@pytest.mark.parametrize("mean", [20, 100])
@pytest.mark.parametrize("days", [10, 30])
def test_one_usual_day_after_an_absence_restores_the_level(mean, days):
    assert expected_after(*[0] * days, mean, mean=mean) == pytest.approx(mean, rel=0.25)


def test_a_stray_unit_does_not():
    assert expected_after(*[0] * 10, 1) < 3


def test_a_rush_on_its_return_gives_no_more_than_the_former_level():
    assert expected_after(*[0] * 10, 50) == pytest.approx(20, rel=0.25)


def test_a_slow_seller_was_not_absent_between_its_sales():
    assert expected_after(*[0] * 10, 4, mean=0.3) < 0.6


@pytest.mark.parametrize(("stock", "is_flagged"), [(5, True), (9, False)])
def test_a_sell_out_on_the_first_day_back_from_a_long_silence_is_flagged(stock, is_flagged):
    history = rows(np.r_[poisson(20, 120), np.zeros(90), 5])
    history["stock"] = np.r_[np.full(120, 60), np.full(90, np.nan), stock]
    found = plan(history, rows(poisson(30, 211), sku="b")).alerts
    assert found.detail.str.contains("back after a long silence").any() == is_flagged
