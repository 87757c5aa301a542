from statistics import NormalDist

import numpy as np
import pytest

from shelfwise.backtest.rules import RULES
from shelfwise.models.sample import Sample

SALES = np.random.default_rng(0).poisson(20, 70).astype(float)


def level(rule, sample, ratio, start=0, end=1):
    return RULES[f"rule: {rule}"].level(sample, *map(np.atleast_1d, (ratio, start, end)), 7)[0]


def test_the_quantile_rule_takes_recent_sales_for_demand():
    capped = np.minimum(SALES, 21)
    expected = np.quantile(capped[-28:], 0.8, method="inverted_cdf")
    assert level("recent quantile", Sample.of(capped, 21), 0.8) == pytest.approx(expected)


@pytest.mark.parametrize("lead", [0, 2, 9])
def test_the_normal_rule_reads_the_weekday_of_arrival(lead):
    alike = SALES[lead % 7 :: 7][-8:]
    expected = NormalDist(alike.mean(), alike.std(ddof=1)).inv_cdf(0.8)
    assert level("weekday normal", Sample.of(SALES), 0.8, lead, lead + 1) == pytest.approx(expected)


def test_variances_add_up_over_several_periods():
    days = np.array([SALES[day::7][-8:] for day in range(3)])
    total = NormalDist(days.mean(axis=1).sum(), days.var(axis=1, ddof=1).sum() ** 0.5)
    assert level("weekday normal", Sample.of(SALES), 0.8, 0, 3) == pytest.approx(total.inv_cdf(0.8))


def test_kaplan_meier_moves_a_sell_outs_weight_to_the_higher_sales():
    # The two sell-outs leave a half each to 6 and 8, where the plain median is 2.
    sample = Sample.of([2, 2, 6, 8], [2, 2, 9, 9])
    assert level("recent Kaplan-Meier", sample, 0.5) == pytest.approx(6)
    assert level("recent quantile", sample, 0.5) == pytest.approx(2)


def test_kaplan_meier_probes_above_a_shelf_that_always_sold_out():
    assert level("weekday Kaplan-Meier", Sample.of([10] * 30, 10), 0.5) == pytest.approx(12)
