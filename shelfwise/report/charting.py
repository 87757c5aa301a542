"""Columns as the chart's script takes them."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd


def past_of(rows: pd.DataFrame, plan_date: dt.date) -> dict[str, list[Any]]:
    """From one series' rows of `demand_history`."""
    return {
        "day": days_from(plan_date, rows.date),
        "sales": values_of(rows.sales, 3),
        "stock": values_of(rows.stock, 3),
        "demand": values_of(rows.estimated_demand),
        "soldOut": rows.sold_out.astype(int).tolist(),
    }


def days_from(plan_date: dt.date, dates: pd.Series) -> list[int]:
    return (dates - pd.Timestamp(plan_date)).dt.days.tolist()


def values_of(column: pd.Series, decimals: int = 2) -> list[float | None]:
    values = column.astype(float).round(decimals).to_numpy()
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
