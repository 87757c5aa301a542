"""A country's public holidays: as rows of the calendar, and as days that come round by name."""

from datetime import date as Date
from datetime import timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from shelfwise.models.batch import Index
from shelfwise.planning.inputs.frames import days_from
from shelfwise.settings import Settings
from shelfwise.settings.countries import holidays_of

# Shoppers stock up for this many days before a holiday, and catch up for this many after.
_DAYS_BEFORE, _DAYS_AFTER = 3, 2
_YEARS_AHEAD = 2
# A holiday that a store has not met is closed if it shut on all the others, and on this many.
_ALWAYS_SHUT = 3
# A store that usually sells fewer units a day than this may sell none by chance.
_BUSY_UNITS = 5


def public_holidays(plan_date: Date, settings: Settings) -> pd.DataFrame:
    """`date`, `day` and `name`, from the window's start on. Of two on one day, the first stands."""
    first = plan_date - timedelta(settings.window_days + 7)
    return _listed(settings.country, first.year, plan_date.year + _YEARS_AHEAD, plan_date)


@lru_cache(maxsize=8)
def _listed(country: str | None, first: int, last: int, plan_date: Date) -> pd.DataFrame:
    known = sorted(holidays_of(country, range(first, last + 1)).items()) if country else []
    rows = pd.DataFrame(known, columns=["date", "name"]).astype({"date": "datetime64[s]"})
    names = [name.split("; ")[0] for name in rows.name]
    return rows.assign(day=days_from(plan_date, rows.date), name=names)


def with_holidays(
    calendar: pd.DataFrame, store_days: pd.DataFrame, plan_date: Date, settings: Settings
) -> pd.DataFrame:
    """The calendar, with each holiday, and with the closures that each store's habit foretells."""
    if not settings.country:
        return calendar
    holidays = public_holidays(plan_date, settings)
    shut = _closures(holidays, store_days, plan_date)
    opened = calendar[calendar.event == "open"]
    shut = shut[~shut.day.isin(opened.day[opened.store.isna()])]
    shut = shut.merge(opened[["store", "day"]], how="left_anti")
    added = [holidays.assign(event="holiday"), shut.assign(event="closed")]
    rows = pd.concat([calendar[calendar.event != "open"], *added], ignore_index=True)
    return rows[calendar.columns].astype(calendar.dtypes)


def _closures(holidays: pd.DataFrame, store_days: pd.DataFrame, plan_date: Date) -> pd.DataFrame:
    """A store shuts on a holiday if it did the last time that the holiday fell on a trading day."""
    days = store_days.assign(day=days_from(plan_date, store_days.date))
    days = days[(days.day < 0) & (days.units > 0)]
    closures = [holidays[:0].assign(store=pd.Series(dtype="str"))]
    for store, traded in days.groupby("store"):
        if traded.units.median() < _BUSY_UNITS:
            continue
        weeks = (np.ptp(traded.day) + 1) / 7
        usually_open = np.bincount(traded.day % 7, minlength=7) > 0.75 * weeks
        met = holidays[holidays.day.between(traded.day.min(), traded.day.max())]
        met = met[usually_open[met.day % 7]]
        was_shut = ~met.day.isin(traded.day)
        always = was_shut.all() and len(met) >= _ALWAYS_SHUT
        coming = holidays[holidays.day > traded.day.max()]
        habit = was_shut.groupby(met.name).last().reindex(coming.name, fill_value=always)
        closures += [rows.assign(store=store) for rows in (met[was_shut], coming[habit.to_numpy()])]
    return pd.concat(closures)


def holiday_numbers(plan_date: Date, settings: Settings, first_days: Index) -> Index:
    """A number for each period, by its nearest holiday and its distance from it; or -1."""
    holidays = public_holidays(plan_date, settings)
    if not len(holidays):
        return np.full(len(first_days), -1)
    step = settings.period_days
    before, after = (_DAYS_BEFORE, _DAYS_AFTER) if step == 1 else (1, 1)
    # Periods from each holiday's. Of two that are as near, the one to come counts.
    distance = -((holidays.day.to_numpy() - first_days[:, None]) // step)
    remoteness = np.where((distance >= -before) & (distance <= after), np.abs(distance + 0.1), 99)
    nearest = remoteness.argmin(axis=1)
    names = pd.factorize(holidays.name, sort=True)[0][nearest]
    numbers = names * (before + after + 1) + before + distance[np.arange(len(nearest)), nearest]
    return np.where(remoteness.min(axis=1) < 99, numbers, -1)
