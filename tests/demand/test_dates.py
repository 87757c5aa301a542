"""Seasons, peaks, days of the month and public holidays."""

import numpy as np
import pandas as pd
import pytest

from shelfwise import ShelfwiseError
from shelfwise.models.demand.evidence import Evidence
from shelfwise.models.demand.named_days import MONTH_DAYS, NamedDays
from tests.planning.history import MONDAY, beside_another, events, order, plan, poisson, rows

WEEKLY = {"holding_cost": 0.02, "review_period": 7}


def offset(date):
    return (pd.Timestamp(date) - MONDAY).days


def history(mean_on, today, days=1090, seed=0, **columns):
    dates = pd.date_range(end=pd.Timestamp(today) - pd.Timedelta(days=1), periods=days)
    demand = np.random.default_rng(seed).poisson(mean_on(dates))
    return rows(demand, end=offset(today) - 1, **columns)


def on(today, mean_on, days=1090, **arguments):
    """The plan's row for a product with that mean, beside one that sells 30 every day."""
    other = history(lambda dates: np.full(len(dates), 30), today, days, seed=1, sku="z")
    result = plan(history(mean_on, today, days), other, date=offset(today), **arguments)
    return result.orders.iloc[0], set(result.alerts.kind[result.alerts.sku == "a"])


def asparagus(dates):
    return 30 * dates.month.isin([4, 5, 6])


@pytest.mark.parametrize(
    ("today", "days_in_season"),
    [("2026-03-02", 0), ("2026-03-28", 3), ("2026-05-04", 7), ("2026-06-27", 4), ("2026-07-10", 0)],
)
def test_goods_with_a_season_of_their_own_are_ordered_for_it_alone(today, days_in_season):
    found, alerts = on(today, asparagus, item=WEEKLY)
    assert found.expected_demand == pytest.approx(30 * days_in_season, rel=0.15, abs=0.1)
    assert found.order_qty >= 25 * days_in_season
    assert found.order_qty <= 55 * days_in_season
    assert not alerts & {"stopped_selling", "sudden_rise"}


def test_a_season_that_starts_early_is_followed():
    found, _ = on("2026-03-20", lambda d: asparagus(d) + 30 * (d >= "2026-03-15"))
    assert found.expected_demand == pytest.approx(30, rel=0.2)


def test_one_long_absence_is_no_season():
    found, _ = on("2026-04-20", lambda d: 30 * ((d < "2025-04-01") | (d > "2025-07-01")), days=700)
    assert found.expected_demand == pytest.approx(30, rel=0.2)


def test_a_single_season_is_flagged_when_it_comes_round():
    found, alerts = on("2026-03-25", asparagus, days=420)
    assert found.order_qty == 0
    assert "season_due" in alerts


@pytest.mark.parametrize("times", [4, 10, 30])
def test_a_marked_peak_is_stocked_in_full(times):
    peaks = pd.to_datetime(["2024-02-14", "2025-02-14", "2026-02-14"])
    calendar = pd.DataFrame({"date": peaks, "event": "valentine"})
    found, _ = on(
        "2026-02-14", lambda d: np.where(d.isin(peaks), 20 * times, 20), calendar=calendar
    )
    assert found.expected_demand == pytest.approx(20 * times, rel=0.2)
    assert found.order_qty >= found.expected_demand
    assert "the event 'valentine' adds" in found.reason


@pytest.mark.parametrize(("quiet", "busy"), [(5, 700), (0.5, 60), (40, 2000)])
def test_a_very_quiet_weekday_keeps_its_own_level_and_spread(quiet, busy):
    mean = np.tile([quiet, *[busy] * 6], 26)
    found = order(rows(np.random.default_rng(0).poisson(mean)), item={"cost": 0.5})
    assert found.expected_demand == pytest.approx(quiet, rel=0.15, abs=0.25)
    assert found.order_qty == pytest.approx(quiet + 1.645 * quiet**0.5, rel=0.15, abs=1)


@pytest.mark.parametrize(("today", "mean"), [("2026-02-28", 50), ("2026-03-02", 20)])
def test_the_last_day_of_the_month_is_learnt(today, mean):
    found, _ = on(today, lambda d: np.where(d.is_month_end, 50, 20), days=500)
    assert found.expected_demand == pytest.approx(mean, rel=0.15)


def test_a_level_that_lags_makes_no_day_of_the_month():
    names, nothing = np.arange(360) % 30, np.zeros((31, 1))
    precision = np.full((360, 1), 500.0)
    rise = np.where(names == 29, 3, 1.15)[:, None]
    part = NamedDays(None, names, MONTH_DAYS, nothing, nothing)
    effects, _ = part._standing_out(Evidence(rise * precision, precision), 0.0, MONTH_DAYS.chain)
    assert np.abs(effects[:29]).max() < 0.01
    assert np.exp(effects[29, 0]) == pytest.approx(3, rel=0.1)


def test_one_odd_day_makes_no_day_of_the_month():
    found, _ = on("2026-03-02", lambda d: np.where(d == "2026-01-02", 60, 20), days=200)
    assert found.expected_demand == pytest.approx(20, rel=0.08)


def test_the_eve_of_a_moving_holiday_is_known_from_the_country():
    eves = pd.to_datetime(["2023-11-22", "2024-11-27", "2025-11-26"])
    found, _ = on(
        "2026-11-25", lambda d: np.where(d.isin(eves), 80, 20), 1110, settings={"country": "us-ca"}
    )
    assert found.expected_demand == pytest.approx(80, rel=0.2)
    assert "the holiday adds" in found.reason


def test_a_store_that_shut_on_a_holiday_last_year_is_shut_unless_the_calendar_says_open():
    sales = history(lambda dates: np.full(len(dates), 30), "2026-05-14", days=500)
    sales = sales[sales.date != "2025-05-29"]  # Ascension Day
    given = {"date": offset("2026-05-14"), "settings": {"country": "DE"}}
    assert order(sales, **given).order_qty == 0
    assert order(sales, calendar=events("open", given["date"]), **given).order_qty > 20


@pytest.mark.parametrize(("country", "advice"), [("Germany", "two-letter"), ("DE-XX", "DE-BY")])
def test_an_unknown_country_is_refused_with_the_remedy(country, advice):
    with pytest.raises(ShelfwiseError, match=advice):
        plan(rows(poisson(20)), settings={"country": country})


def test_a_first_promotion_borrows_from_others_or_is_flagged():
    first = events("promo", 0, sku="a")
    assert "untried" in set(beside_another(rows(poisson(20)), calendar=first).alerts.kind)

    days = np.arange(-140, 0)
    promoted = days % 20 < 3
    rng = np.random.default_rng(0)
    others = [rows(rng.poisson(30 + 30 * promoted), sku=sku) for sku in "bcde"]
    calendar = pd.concat([first, *(events("promo", *days[promoted], sku=sku) for sku in "bcde")])
    result = plan(rows(poisson(20)), *others, calendar=calendar)
    assert result.orders.expected_demand[0] == pytest.approx(40, rel=0.15)
    assert "untried" not in set(result.alerts.kind)


@pytest.mark.parametrize(("today", "mean"), [("2026-03-05", 110), ("2026-03-09", 10)])
def test_a_monthly_bulk_day_leaves_the_other_days_alone(today, mean):
    found, _ = on(today, lambda d: np.where(d.day == 5, 110, 10), days=400)
    assert found.expected_demand == pytest.approx(mean, rel=0.15)


def test_a_weeks_closed_days_come_off_its_forecast_once():
    result = plan(rows([40] * 140), period="week", calendar=events("closed", 0, 1, 2))
    assert result.forecasts.expected_demand[0] == pytest.approx(160, rel=0.01)


def test_a_product_that_has_long_been_out_is_ordered_and_flagged():
    result = beside_another(rows(poisson(30), stock=np.repeat([99, 0], 70)))
    assert result.orders.order_qty.iloc[0] > 25
    assert "long_absent" in set(result.alerts.kind)


@pytest.mark.parametrize(
    ("today", "mean"),
    [
        ("2025-11-27", 5),
        ("2025-12-03", 60),
        ("2025-12-23", 60),
        ("2025-12-27", 5),
        ("2026-01-05", 5),
    ],
)
def test_a_sharp_season_keeps_its_dates(today, mean):
    found, _ = on(today, lambda d: np.where((d.month == 12) & (d.day <= 24), 60, 5))
    assert found.expected_demand == pytest.approx(mean, rel=0.25, abs=2)
