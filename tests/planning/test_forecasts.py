import pandas as pd
import pytest
from scipy import stats

from tests.planning.history import day, events, plan, poisson, rows, weekly_pattern

STEADY = rows(poisson(40))


def test_two_weeks_are_forecast_with_the_interval_of_the_true_law():
    found = plan(STEADY, settings={"confidence": 0.8}).forecasts
    assert found.date.tolist() == [day(offset) for offset in range(14)]
    assert found.expected_demand.to_numpy() == pytest.approx(STEADY.units.mean(), rel=0.015)
    for column, share in (("low", 0.1), ("high", 0.9)):
        assert found[column].to_numpy() == pytest.approx(stats.poisson.ppf(share, 40), abs=2)


def test_each_weekday_has_its_own_forecast():
    means = [20, 20, 20, 20, 40, 80, 20]
    found = plan(rows(poisson(weekly_pattern(means)))).forecasts
    assert found.expected_demand.tolist() == pytest.approx(means * 2, rel=0.15)


def test_closed_days_and_those_after_the_last_are_zero_and_reservations_come_on_top():
    booked = pd.DataFrame({"date": [day(4)], "sku": "a", "units": 100})
    found = plan(
        STEADY, calendar=events("closed", 2), item={"last_date": day(9)}, reservations=booked
    ).forecasts
    assert found.index[found.high == 0].tolist() == [2, 10, 11, 12, 13]
    assert (found.expected_demand[found.high == 0] == 0).all()
    assert found.expected_demand[4] == pytest.approx(140, abs=2)
    assert found.low[4] > 100


def test_a_suppliers_closure_does_not_close_the_shop():
    found = plan(STEADY, calendar=events("closed", 2, supplier="Mill")).forecasts
    assert found.expected_demand[2] == pytest.approx(40, abs=1.5)


def test_weekly_periods_are_forecast_by_the_week():
    found = plan(STEADY, period="week", settings={"forecast_days": 15}).forecasts
    assert found.date.tolist() == [day(0), day(7), day(14)]
    assert found.expected_demand.to_numpy() == pytest.approx(280, rel=0.05)


def test_a_longer_forecast_changes_no_order():
    growing = rows(poisson(weekly_pattern([1, 1, 1, 1, 2, 3, 1]) * range(20, 160)), 300, sku="b")
    given = {
        "calendar": events("promo", -30, -16, 20, 40),
        "item": {"holding_cost": [None, 0.01], "lead_time": [0, 3]},
    }
    none, long = (plan(STEADY, growing, settings={"forecast_days": n}, **given) for n in (0, 90))
    assert (len(none.forecasts), len(long.forecasts)) == (0, 180)
    for table in ("orders", "diagnostics", "alerts"):
        pd.testing.assert_frame_equal(getattr(none, table), getattr(long, table))
