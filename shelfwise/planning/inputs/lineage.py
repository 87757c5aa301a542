"""Which products hand their history on to which, through the items' `replaces`."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_KEYS = ["store", "sku"]


class Forebear(NamedTuple):
    """A product of the same store whose sales a series takes over."""

    sku: str
    first_day: int
    # It is no longer ordered, so its remaining customers are the heir's too.
    is_retired: bool
    # The heir's part of its sales: less than all where several products replace it.
    share: float


def heirs_in_stores(shared_items: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """A product is carried wherever the one that it replaces has been."""
    if shared_items.replaces.isna().all():
        return seen.loc[[], _KEYS]
    heirs = shared_items.loc[shared_items.replaces.notna(), ["sku", "replaces"]]
    return heirs.merge(seen[_KEYS].rename(columns={"sku": "replaces"}))[_KEYS]


def trace_forebears(series: pd.DataFrame) -> np.ndarray:
    """For each series, a tuple of the forebears that have a history, newest first; or None."""
    found = np.full(len(series), None, object)
    heirs = series[series.replaces.notna() & (series.active != 0)]
    if not len(heirs):
        return found
    named = series[series.sku.isin(series.replaces.dropna())]
    known = {(old.store, old.sku): old for old in named.itertuples()}
    on_sale = (~(heirs.launch_day > 0)).groupby([heirs.store, heirs.replaces]).sum()
    for heir in heirs.itertuples():
        share, line = 1 / (on_sale[heir.store, heir.replaces] + (heir.launch_day > 0)), []
        visited, name = {heir.sku}, heir.replaces
        while name not in visited and (old := known.get((heir.store, name))):
            if old.first_day < 0:
                # A product with no item row of its own is held, and so is not ordered either.
                is_retired = old.active == 0 or old.final_day < 0 or np.isnan(old.copies)
                line.append(Forebear(name, old.first_day, is_retired, share))
            visited, name = visited | {name}, old.replaces
        found[heir.Index] = tuple(line) or None
    return found


def with_forebears(series: pd.DataFrame) -> pd.DataFrame:
    """The store and sku of all whose rows these series are planned from."""
    if "forebears" not in series or series.forebears.isna().all():
        return series[_KEYS]
    heirs = series.dropna(subset="forebears")
    older = [(heir.store, old.sku) for heir in heirs.itertuples() for old in heir.forebears]
    return pd.concat([series[_KEYS], pd.DataFrame(older, columns=_KEYS)]).drop_duplicates()
