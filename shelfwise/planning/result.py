"""A plan's frames. The warehouse's tables add `run_id`, and its schema describes each column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date as Date
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.models.batch import in_runs

DATE = "datetime64[s]"
_KEY = {"plan_date": DATE, "store": "str", "sku": "str"}

COLUMNS: dict[str, dict[str, str]] = {
    "orders": {
        **_KEY,
        "order_qty": "float64",
        "model_qty": "float64",
        "raw_qty": "float64",
        "arrival_date": DATE,
        "policy": "str",
        "reason": "str",
        "status": "str",
        "order_cost": "float64",
        "cover_periods": "float64",
        "on_hand": "float64",
        "on_order": "float64",
        "stock_at_arrival": "float64",
        "expected_demand": "float64",
        "expected_profit": "float64",
        "worst_case_profit": "float64",
        "sellout_chance": "float64",
        "approved_qty": "float64",
        "caution": "float64",
        "caution_cost": "float64",
        "caution_gain": "float64",
    },
    "diagnostics": {
        **_KEY,
        "periods_seen": "int64",
        "share_censored": "float64",
        "censoring": "str",
        "observable_boundary": "float64",
        "share_below_boundary": "float64",
        "critical_ratio": "float64",
        "identifiability": "str",
        "order_low": "float64",
        "order_high": "float64",
        "minimax_regret": "float64",
        "stock_to_settle": "float64",
        "units_sold": "float64",
        "lost_sales": "float64",
        "lost_share": "float64",
        "lost_margin": "float64",
        "cover_order_low": "float64",
        "cover_order_high": "float64",
    },
    "ambiguity_sets": {
        **_KEY,
        "policy": "str",
        "level": "float64",
        "statistic": "str",
        "lower": "float64",
        "upper": "float64",
        "confidence": "float64",
    },
    "thresholds": {
        **_KEY,
        "update": "int64",
        "start_date": DATE,
        "periods": "int64",
        "threshold": "float64",
        "share_censored": "float64",
        "next_threshold": "float64",
        "rule": "str",
    },
    "alerts": {**_KEY, "kind": "str", "detail": "str", "money_at_stake": "float64"},
    "stock": {
        **_KEY,
        "on_hand": "float64",
        "doubt": "float64",
        "book_stock": "float64",
        "missing_chance": "float64",
        "last_count_date": DATE,
        "last_count": "float64",
        "days_of_cover": "float64",
        "expiring": "float64",
    },
    "baskets": {
        "plan_date": DATE,
        **dict.fromkeys(("store", "supplier", "status"), "str"),
        "lines": "int64",
        **dict.fromkeys(("value", "model_value", "delivery_fee", "cycle_days"), "float64"),
        "bound_by": "str",
        **dict.fromkeys(("bound_at", "profit_cost", "marginal_profit"), "float64"),
        "reason": "str",
    },
    "forecasts": {
        **_KEY,
        "date": DATE,
        **dict.fromkeys(("expected_demand", "low", "high", "reserved"), "float64"),
    },
}
# No table has these rows. A run scores earlier forecasts by them, and `plan` leaves them empty.
_OUTCOMES = {
    **_KEY,
    "date": DATE,
    **dict.fromkeys(("sold_out", "is_bound"), "bool"),
    **dict.fromkeys(("units_sold", "demand", "at_least", "mean", "sd", "half_unit"), "float64"),
}
_FRAMES = {**COLUMNS, "outcomes": _OUTCOMES}


@cache
def _empty(table: str) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in _FRAMES[table].items()})


@dataclass(frozen=True)
class Plan:
    orders: pd.DataFrame
    diagnostics: pd.DataFrame
    ambiguity_sets: pd.DataFrame
    thresholds: pd.DataFrame
    alerts: pd.DataFrame
    stock: pd.DataFrame = field(default_factory=lambda: _empty("stock").copy())
    forecasts: pd.DataFrame = field(default_factory=lambda: _empty("forecasts").copy())
    baskets: pd.DataFrame = field(default_factory=lambda: _empty("baskets").copy())
    outcomes: pd.DataFrame = field(default_factory=lambda: _empty("outcomes").copy(), repr=False)

    @classmethod
    def of(cls, parts: Sequence[Mapping[str, pd.DataFrame]], plan_date: Date) -> Self:
        """From sets of rows by table, each of which may leave out any table or column."""
        return cls(
            **{
                name: stack(name, [part[name] for part in parts if name in part], plan_date)
                for name in _FRAMES
            }
        )

    @classmethod
    def combine(cls, plans: Sequence[Self]) -> Self:
        """The plans of several shards as one, in order of store and sku."""
        tables = {name: _joined([getattr(plan, name) for plan in plans]) for name in _FRAMES}
        return cls(**{name: _in_order(rows) for name, rows in tables.items()})


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """By store, and then sku or supplier. A series' rows mostly lie together, and move as one."""
    if len(rows) < 2:
        return rows.reset_index(drop=True)
    keys = [rows[name].array for name in ("store", "sku" if "sku" in rows else "supplier")]
    repeats = [column[1:] == column[:-1] for column in keys]
    starts = np.flatnonzero(~np.r_[False, np.logical_and(*repeats)])
    firsts = pa.table([pa.array(column.take(starts)) for column in keys], ["store", "name"])
    order = pc.sort_indices(firsts, [("store", "ascending"), ("name", "ascending")]).to_numpy()
    taken = in_runs(starts[order], np.diff(starts, append=len(rows))[order])
    return rows.take(taken).reset_index(drop=True)


def _joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)] or parts[:1]
    return pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0]


def with_keys(keys: pd.DataFrame, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Rows whose column `row` is a position in `keys`, with that store and sku beside them."""
    if not parts:
        return pd.DataFrame()
    rows = pd.concat(parts, ignore_index=True)
    return pd.concat([keys.take(rows.row).reset_index(drop=True), rows], axis=1)


def stack(table: str, parts: Sequence[pd.DataFrame], plan_date: Date | None = None) -> pd.DataFrame:
    """The rows of `parts`, with exactly the columns and types of an output table."""
    filled = [part for part in parts if len(part)]
    if not filled:
        return _empty(table).copy(deep=False)
    rows = pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0]
    columns = {}
    for name, kind in _FRAMES[table].items():
        if name == "plan_date" and plan_date is not None:
            columns[name] = np.full(len(rows), plan_date, DATE)
            continue
        column = rows[name] if name in rows else pd.Series(index=rows.index, dtype=kind)
        column = column if column.dtype == kind else column.astype(kind)
        # Sums can differ in their last bits with the size of a shard, and results must not.
        columns[name] = column.to_numpy().round(6) + 0.0 if kind == "float64" else column.array
    return pd.DataFrame(columns)
