"""Compare each store's newest day of sales with the same weekday in the weeks before it."""

import pandas as pd

from shelfwise.expectations.rules import Rule, between

_WEEKS, _FEWEST_WEEKS = 8, 3
# Short of a half and a double, since the day's own luck comes on top of the fault.
_FEW_ROWS, _FEW_UNITS, _MANY_UNITS = 0.6, 0.4, 1.75
# A small store's days vary that much by chance, so a day must also be this many deviations out.
_DEVIATIONS = 3
# A new store may be counted for this long before it sells.
_OPENING_DAYS = 7

NEWEST_DAY = [
    Rule(
        "newest_day_has_its_usual_rows",
        "warn",
        between("row_share", low=_FEW_ROWS),
        "Store {store} has {sales_rows:,.0f} rows of sales on {date:%Y-%m-%d}, and usually "
        "{usual_rows:,.0f}. Is a till or a part of the day missing?",
        "The day is used as it is.",
        "sales_rows",
    ),
    Rule(
        "newest_day_has_its_usual_units",
        "warn",
        between("unit_share", high=_MANY_UNITS),
        "Store {store} sold {units:,.0f} units on {date:%Y-%m-%d}, and usually {usual_units:,.0f}. "
        "Was a file loaded twice?",
        "The day is used as it is.",
        "sales_rows",
    ),
    Rule(
        "newest_day_is_whole",
        "warn",
        between("unit_share", low=_FEW_UNITS),
        "Store {store} sold {units:,.0f} units on {date:%Y-%m-%d}, and usually {usual_units:,.0f}. "
        "Is a part of the day missing?",
        "The day is used as it is.",
        "sales_rows",
    ),
    Rule(
        "every_store_has_sales",
        "warn",
        between("days_with_only_inventory", high=_OPENING_DAYS),
        "Store {store} has inventory on {days_with_only_inventory:,.0f} days, and no sales at all. "
        "Is its file missing, or is it spelt differently there?",
        "Its products are taken to sell nothing.",
        "days_with_only_inventory",
    ),
]


def summarise(store_days: pd.DataFrame, calendar: pd.DataFrame) -> pd.DataFrame:
    """One row a store. A share is null, and passes, where chance or the calendar explains it."""
    days = store_days[store_days.sales_rows > 0].astype({"store": "str"})
    age = (days.groupby("store").date.transform("max") - days.date).dt.days
    past = days[(age > 0) & (age % 7 == 0) & (age <= 7 * _WEEKS)].groupby("store")
    newest = days[age == 0].set_index("store")
    events = calendar[calendar.sku.isna()]
    judged = (
        (past.size().reindex(newest.index) >= _FEWEST_WEEKS)
        & ~newest.date.isin(events.date[events.store.isna()])
        & ~newest.set_index("date", append=True).index.isin(
            list(zip(events.store, events.date, strict=True))
        )
    )
    for column, unit in (("sales_rows", "row"), ("units", "unit")):
        usual = past[column].median().reindex(newest.index)
        spread = past[column].std().reindex(newest.index)
        if unit == "unit":  # a few weeks can agree by luck, more closely than counts ever do
            spread = spread.clip(lower=usual**0.5)
        stands_out = (newest[column] - usual).abs() > (_DEVIATIONS * spread).clip(lower=1)
        newest[f"usual_{unit}s"] = usual
        newest[f"{unit}_share"] = (newest[column] / usual).where(judged & stands_out & (usual > 0))
    counted = store_days.store.astype("str").value_counts().sort_index()
    unsold = counted.drop(newest.index).rename("days_with_only_inventory")
    return pd.concat([newest, unsold], axis=1).rename_axis("store").reset_index()
