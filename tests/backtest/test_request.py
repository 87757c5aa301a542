import datetime as dt

import pytest

from shelfwise.backtest.request import Feed, Request, check_mode
from shelfwise.errors import ShelfwiseError
from shelfwise.settings import Settings

FIRST, MONDAY = dt.date(2023, 1, 2), dt.date(2024, 3, 4)
DAILY = Feed(FIRST, MONDAY, one_weekday=False)


def test_the_default_range_is_the_feeds_last_four_weeks():
    dates = Request.of(DAILY, Settings()).dates
    assert (dates[0], dates[-1], len(dates)) == (dt.date(2024, 2, 6), MONDAY, 28)


def test_a_short_feed_keeps_a_day_to_plan_from():
    feed = Feed(dt.date(2024, 3, 1), MONDAY, one_weekday=False)
    assert Request.of(feed, Settings()).start == dt.date(2024, 3, 2)


def test_a_range_is_cut_at_the_end_of_the_feed():
    assert Request.of(DAILY, Settings(), until=dt.date(2024, 9, 1)).dates[-1] == MONDAY


def test_weekly_rows_are_never_planned_in_midweek():
    feed, weekly = Feed(FIRST, MONDAY, one_weekday=True), Settings(period="week")
    request = Request.of(feed, weekly, start=dt.date(2024, 1, 31), until=dt.date(2024, 2, 22))
    assert request.dates == [dt.date(2024, 2, 5), dt.date(2024, 2, 12)]
    assert Request.of(feed, weekly).dates[-1] == MONDAY


@pytest.mark.parametrize("start", [FIRST, dt.date(2020, 1, 1), dt.date(2024, 3, 5)])
def test_a_range_outside_the_sales_names_their_extent(start):
    with pytest.raises(ShelfwiseError, match="sales run from 2023-01-02 to 2024-03-04"):
        Request.of(DAILY, Settings(), start)


def test_the_policy_in_the_settings_comes_first_and_once():
    request = Request.of(DAILY, Settings(policy="scarf"), policies=["kl", "scarf"])
    assert request.policies == ("scarf", "kl")


def test_a_mistyped_policy_names_the_nearest():
    with pytest.raises(ShelfwiseError, match="Did you mean 'scarf'"):
        Request.of(DAILY, Settings(), policies=["scarff"])


@pytest.mark.parametrize(
    ("settings", "mode", "message"),
    [
        ({}, (False, False, True), "belongs to a closed loop"),
        ({}, (True, True, False), "Only a replay records"),
        ({"policy": "scarf"}, (True, False, False), "never be used"),
        ({"guarantee": True}, (True, False, False), "never be used"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(settings, mode, message):
    with pytest.raises(ShelfwiseError, match=message):
        check_mode(Settings(**settings), *mode)
