"""Match many rows by their keys, which pandas would first sort as text."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from shelfwise.models.batch import Index, Mask
from shelfwise.models.loops import Codes, compiled
from shelfwise.planning.inputs.runs import factorize


class Directory:
    def __init__(self, series: pd.DataFrame, stores: pd.Index) -> None:
        sku, self._skus = pd.factorize(series.sku)
        self._stores = stores
        # A spare row and column, at the end, catch the -1 of an unknown key.
        self._table = np.full((len(self._skus) + 1, len(stores) + 1), -1)
        store, places = _coded(stores, series.store)
        self._table[sku, places[store]] = np.arange(len(series))

    def positions(self, rows: pd.DataFrame) -> Index:
        """Of each row's series, or -1."""
        return _look_up(
            self._table, *_coded(self._skus, rows.sku), *_coded(self._stores, rows.store)
        )


def is_among(keys: pd.Series, known: Collection[str]) -> Mask:
    """As `isin`, which would convert the known texts one at a time."""
    codes, places = _coded(pd.Index(known, dtype="str").unique(), keys)
    return (places >= 0)[codes]


def find_rows(rows: pd.DataFrame, among: pd.DataFrame) -> Index:
    """The position of each row among others of the same columns, which all differ; or -1."""
    found = number_alike(pd.concat([among, rows]))[len(among) :]
    return np.where(found < len(among), found, -1)


def number_alike(rows: pd.DataFrame) -> Index:
    """A number that equal rows share. They count from 0, in order of first appearance."""
    number, count = np.zeros(len(rows), np.intp), 1
    for _, column in rows.items():
        codes, distinct = factorize(column)
        if count * (len(distinct) + 1) > np.iinfo(np.intp).max:
            number, count = pd.factorize(number)[0], len(rows)
        number, count = number * (len(distinct) + 1) + codes + 1, count * (len(distinct) + 1)
    return pd.factorize(number)[0]


def _coded(known: pd.Index, keys: pd.Series) -> tuple[np.ndarray, Index]:
    """A code for each key, and each code's position among the `known`, or -1."""
    if isinstance(keys.dtype, pd.CategoricalDtype):
        codes, distinct = keys.array.codes, keys.dtype.categories
    else:
        codes, distinct = factorize(keys)
    return codes, np.append(known.get_indexer(distinct), -1)


@compiled
def _look_up(table: Index, sku: Codes, skus: Index, store: Codes, stores: Index) -> Index:
    found = np.empty(len(sku), np.intp)
    for row in range(len(sku)):
        found[row] = table[skus[sku[row]], stores[store[row]]]
    return found
