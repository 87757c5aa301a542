"""The frames of a pricing run. The warehouse's schema describes each column of `prices`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from shelfwise.planning.result import DATE

_KEY = {"plan_date": DATE, "store": "str", "sku": "str"}

PRICE_COLUMNS = {
    **_KEY,
    "price": "float64",
    "price_low": "float64",
    "price_high": "float64",
    "identifiability": "str",
    "worst_case_loss": "float64",
    "slope": "float64",
    "reason": "str",
    "status": "str",
    "method": "str",
    "stock": "float64",
    "last_price": "float64",
    "revenue_low": "float64",
    "revenue_high": "float64",
    "slope_error": "float64",
    "observable_boundary": "float64",
    "share_below_boundary": "float64",
    "try_price": "float64",
    "try_stock": "float64",
    "periods_used": "int64",
    "pairs_used": "int64",
    "pairs_set_aside": "int64",
    "advice": "str",
    "current_price": "float64",
    "best_price": "float64",
    "best_price_low": "float64",
    "best_price_high": "float64",
    "gain": "float64",
    "gain_low": "float64",
    "gain_high": "float64",
    "objective": "str",
    "elasticity": "float64",
    "borrowed": "bool",
}
PAIR_COLUMNS = {
    **_KEY,
    "price": "float64",
    "stock": "float64",
    "periods": "int64",
    "uncensored": "int64",
    "used": "bool",
}


@dataclass(frozen=True)
class Pricing:
    """`prices` has a row for each series, and `pairs` one for each of its (price, stock) pairs.

    A pair's stock is null where it is a group of near prices at varying stock.
    """

    prices: pd.DataFrame
    pairs: pd.DataFrame

    @classmethod
    def of(
        cls, keys: pd.DataFrame, prices: list[dict[str, Any]], pairs: list[tuple[float, ...]]
    ) -> Self:
        """`prices` follow the rows of `keys`. Each of `pairs` begins with the number of its row."""
        keys = keys[list(_KEY)].astype(_KEY)
        rows = [pair[0] for pair in pairs]
        return cls(
            _frame(keys, prices, PRICE_COLUMNS),
            _frame(keys.take(rows), [pair[1:] for pair in pairs], PAIR_COLUMNS),
        )

    @classmethod
    def combine(cls, parts: Sequence[Self]) -> Self:
        """The results of several shards as one, in order of store and sku."""
        tables = zip(*((part.prices, part.pairs) for part in parts), strict=True)
        keys = ["store", "sku"]
        return cls(
            *(pd.concat(t).sort_values(keys, kind="stable", ignore_index=True) for t in tables)
        )


def _frame(keys: pd.DataFrame, rows: list[Any], types: dict[str, str]) -> pd.DataFrame:
    own = {name: kind for name, kind in types.items() if name not in _KEY}
    values = pd.DataFrame(rows, columns=list(own)).astype(own)
    return pd.concat([keys.reset_index(drop=True), values], axis=1)
