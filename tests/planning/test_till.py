import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from shelfwise import ShelfwiseError
from tests.planning.history import day, plan
from tests.planning.tills import DAYS, HOUR, crowd, customers, sell_outs, served

WANTED = customers("a", 40)
SOLD = served(WANTED, 34)
LOST = len(WANTED) - len(SOLD)
BEST = poisson.ppf(0.7, 40)


def first(*frames, **arguments):
    """The order and diagnostics of "a"."""
    result = plan(*frames, **arguments)
    return result.orders.merge(result.diagnostics, on=["store", "sku"]).iloc[0]


def test_the_till_alone_tells_the_lost_sales_and_the_best_order():
    found = first(SOLD, crowd())
    assert found.censoring == "inferred"
    assert found.lost_sales == pytest.approx(LOST, rel=0.15)
    assert found.units_sold == len(SOLD)
    assert found.order_qty == pytest.approx(BEST, abs=2)
    assert found.share_censored == pytest.approx(poisson.sf(33, 40), abs=0.15)
    assert first(SOLD.drop(columns="time"), crowd().drop(columns="time")).order_qty < 37


def test_a_best_order_that_only_the_times_reveal_is_undecided():
    assert first(SOLD, crowd()).identifiability == "undecided"
    assert first(served(WANTED, 52), crowd()).identifiability == "identifiable"


def test_with_stock_known_the_times_tell_how_much_was_missed():
    stock = sell_outs(WANTED, 28).drop(columns="sold_out_at").assign(stock=28)
    found = first(served(WANTED, 28), crowd(), inventory=stock)
    assert found.censoring == "stock"
    assert found.lost_sales == pytest.approx(len(WANTED) - len(served(WANTED, 28)), rel=0.2)


def test_sold_out_at_needs_no_times_of_sales():
    totals, log = SOLD.drop(columns="time"), sell_outs(WANTED, 34)
    found = first(totals, inventory=log, settings={"opening_hours": "8:00-18:00"})
    assert found.lost_sales == pytest.approx(LOST, rel=0.25)
    assert found.order_qty == pytest.approx(BEST, abs=3)
    assert 0.6 * LOST < first(totals, inventory=log).lost_sales < 1.5 * LOST


@pytest.mark.parametrize(
    "lines",
    [
        customers("a", 30, hours=(8, 10.5)),
        customers("a", 0.7),
        customers("a", 4),
        customers("a", 40).loc[lambda rows: rows.date.dt.day_of_week == 5],
        customers("a", 40).assign(time=pd.Timedelta(0)),
    ],
    ids=["for the morning", "seldom sold", "slow", "Saturdays only", "no real time"],
)
def test_a_product_that_never_ran_out_does_not_look_sold_out(lines):
    assert first(lines, crowd()).lost_sales <= 0.02 * len(lines)


def test_neither_early_closing_nor_a_dead_till_is_a_sell_out():
    lines = pd.concat([WANTED, crowd()], ignore_index=True)
    early = (lines.date.dt.day % 3 == 0) & (lines.time > 13 * HOUR)
    straggler = customers("z0", 1, hours=(17.5, 18), seed=5)
    assert first(lines[~early], straggler).lost_sales <= 0.02 * len(WANTED)


def test_days_without_times_leave_the_timed_ones_to_tell():
    lines = pd.concat([SOLD, crowd()], ignore_index=True)
    lately = [len(rows[rows.date >= day(-42)]) for rows in (WANTED, SOLD)]
    for blank in (pd.NaT, pd.Timedelta(0)):
        found = first(lines.assign(time=lines.time.mask(lines.date < day(-42), blank)))
        assert found.lost_sales == pytest.approx(lately[0] - lately[1], rel=0.25)


def test_one_other_product_is_clock_enough_and_a_lone_one_needs_its_stock():
    assert first(SOLD, customers("b", 40, seed=1)).lost_sales == pytest.approx(LOST, rel=0.25)
    alone = first(SOLD)
    assert (alone.censoring, alone.lost_sales) == ("unknown", 0)
    stock = sell_outs(WANTED, 34).drop(columns="sold_out_at").assign(stock=34)
    assert first(SOLD, inventory=stock).lost_sales == pytest.approx(LOST, rel=0.25)


@pytest.mark.parametrize("item", [{}, {"holding_cost": 0.01}], ids=["fresh", "keeps"])
def test_days_with_none_of_a_good_seller_were_an_empty_shelf(item):
    missing = WANTED.date.isin([day(-20), day(-19), day(-1)])
    found = first(WANTED[~missing], crowd(), item=item)
    assert found.lost_sales == pytest.approx(3 * 40, rel=0.2)


def test_a_product_that_was_dropped_weeks_ago_fades():
    assert first(WANTED[WANTED.date < day(-28)], crowd()).order_qty < 10


def test_a_late_return_does_not_hide_the_sell_out():
    returns = SOLD.drop_duplicates("date").assign(units=-1.0, time=17.9 * HOUR)
    assert first(SOLD, returns, crowd()).lost_sales == pytest.approx(LOST, rel=0.2)


def test_weekly_periods_sum_the_completed_days():
    found = first(SOLD, crowd(), period="week")
    assert found.lost_sales == pytest.approx(LOST, rel=0.15)
    assert found.order_qty == pytest.approx(poisson.ppf(0.7, 280), rel=0.05)


def test_a_guarantee_rests_on_sales_and_not_on_estimates():
    found = first(SOLD, crowd(), policy="censored_moments", settings={"seasonal": False})
    assert found.order_qty <= 34


def test_a_night_shift_is_one_day():
    night = pd.concat([SOLD, crowd()]).assign(
        time=lambda rows: (rows.time + 10 * HOUR) % (24 * HOUR)
    )
    found = first(night, settings={"day_starts_at": "06:00"})
    assert found.lost_sales == pytest.approx(LOST, rel=0.15)


def test_shards_and_the_way_a_time_is_written_change_nothing():
    lines = pd.concat([SOLD, crowd()], ignore_index=True)
    stamps = lines.date + lines.time
    expected = plan(lines).diagnostics
    pd.testing.assert_frame_equal(plan(lines, settings={"shard_size": 2}).diagnostics, expected)
    for times in (stamps, stamps.dt.time, stamps.dt.strftime("%I:%M:%S %p")):
        pd.testing.assert_frame_equal(plan(lines.assign(time=times)).diagnostics, expected)


@pytest.mark.parametrize("time", ["noon", "12:75", 930, dt.timedelta(-1)])
def test_a_time_that_cannot_be_read_is_an_error(time):
    with pytest.raises(ShelfwiseError, match="`sales` column time holds"):
        plan(SOLD.assign(time=time))


def test_a_reservation_that_was_collected_is_not_learnt_from():
    usual = WANTED.groupby(["date", "store", "sku"], as_index=False).units.sum()
    extra = np.where(np.arange(DAYS) >= DAYS - 10, 100.0, 0)
    booked = usual.assign(units=extra)
    found = first(usual.assign(units=usual.units + extra), reservations=booked)
    assert found.order_qty == first(usual).order_qty
    assert (found.units_sold, found.lost_sales) == (len(WANTED) + 1000, 0)
