from datetime import date

import pytest

from shelfwise.files.cells import Unreadable
from shelfwise.files.dates import moment_readings


def date_readings(cell, timezone=None):
    return {order: at.day for order, at in moment_readings(cell, timezone).items()}


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31",
        "2024/1/31",
        "20240131",
        "31.01.2024",
        "1/31/2024",
        "31 Jan 2024",
        "31-JAN-24",
        "January 31st, 2024",
        "Wed, 31 Jan 2024 09:00:00 GMT",
        "2024年1月31日",
        "2024-01-31T23:59:59.123+05:30",
        "1/31/2024 11:30 PM",
        "45322",
        45322.75,
    ],
)
def test_common_spellings_give_the_same_day(cell):
    assert set(date_readings(cell).values()) == {date(2024, 1, 31)}


@pytest.mark.parametrize(
    "cell",
    ["2024-02-30", "Jan 2024", "31 Jan", "2024-01", "Monday", "12", "2024-W05-3", "10:30:15"],
)
def test_a_missing_or_impossible_part_is_never_made_up(cell):
    with pytest.raises(Unreadable, match="not a date"):
        date_readings(cell)


@pytest.mark.parametrize("cell", ["1026-01-31", "2206-01-31", date(1970, 1, 1)])
def test_a_mistyped_year_is_refused(cell):
    with pytest.raises(Unreadable, match="outside the years"):
        date_readings(cell)


def test_a_timestamp_with_an_offset_falls_on_the_shops_day():
    assert date_readings("2024-01-31T23:30:00Z", "Europe/Berlin")["day"] == date(2024, 2, 1)
    assert date_readings("2024-01-31 23:30:00", "Europe/Berlin")["day"] == date(2024, 1, 31)
