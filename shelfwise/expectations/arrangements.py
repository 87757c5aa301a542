"""Today's movements, and drivers, reservations and calendar rows to come, must name a series."""

import datetime as dt

import pandas as pd

from shelfwise.expectations.rules import Rule, between
from shelfwise.warehouse.snapshot import Snapshot

ARRANGEMENTS = [
    Rule(
        "coming_rows_match_a_series",
        "warn",
        between("unmatched", high=0),
        "{unmatched} coming rows of {input} have the {key} {name!r}, which no active series has.",
        "Those rows change nothing. Check the spelling.",
        "unmatched",
    )
]


def summarise(snapshot: Snapshot, series: pd.DataFrame, plan_date: dt.date) -> pd.DataFrame:
    """A row for each name in a row from the plan date on. Past rows may be of retired products."""
    named = {
        "drivers": ("store", "sku"),
        "reservations": ("store", "sku"),
        "calendar": ("supplier", "store", "sku"),
        "movements": ("store", "sku"),
    }
    found = []
    for table, keys in named.items():
        rows = snapshot.small[table]
        coming = rows[rows.date >= pd.Timestamp(plan_date)]
        stored = snapshot.books.coming(table, plan_date) if table in snapshot.books.piles else {}
        for key in keys:
            counts = coming[key].value_counts()
            if key in stored:
                counts = counts.add(stored[key], fill_value=0).astype(int)
            known = set(series[key].dropna().unique()) if len(counts) else set()
            if table == "movements" and len(counts):  # a stocktake counts retired products too
                known |= set(snapshot.small["items"][key].dropna().unique())
            listed = counts.sort_index().items()
            found += [(table, key, name, count * (name not in known)) for name, count in listed]
    return pd.DataFrame(found, columns=["input", "key", "name", "unmatched"])
