"""`plan` on one core, beside a forecasting library on a sample of the same series."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import shelfwise
from benchmarks.chain.bench import Bench
from benchmarks.chain.timing import best_of
from benchmarks.generate import FRESH, KEEPING, MIXED, chain_frames
from benchmarks.goods import DAYS, PLAN_DATE
from benchmarks.markdown import row, table

# Each range, and the days that its orders must look ahead.
_RANGES = {
    "one-day goods": (FRESH, 1),
    "lead time 14, weekly review": (KEEPING, 21),
    "mixed: fresh, ambient, timed and promoted": (MIXED, 1),
}


def report(bench: Bench) -> Iterator[str]:
    yield (
        f"Milliseconds a series. `plan` has {bench.series:,} series, with diagnostics. AutoETS has "
        f"a weekly season and intervals, on {bench.sample} of them.\n"
    )
    yield table(["range", "`plan`", "AutoETS", "times as fast"], [])
    with threadpool_limits(1):
        for name, (kinds, horizon) in _RANGES.items():
            frames = chain_frames(bench.series, kinds)
            peer = _time_ets(_sample(frames, bench.sample), horizon)
            ours = best_of(3, partial(shelfwise.plan, **frames, date=PLAN_DATE)) / bench.series
            yield row([name, f"{1e3 * ours:.3f}", f"{1e3 * peer:.0f}", f"{peer / ours:,.0f}"])


def _sample(frames: dict[str, pd.DataFrame], size: int) -> list[np.ndarray]:
    keys = frames["items"][["store", "sku"]].sample(size, random_state=0)
    sales = frames["sales"].merge(keys).pivot_table("units", ["store", "sku"], "date", "sum", 0)
    dates = pd.date_range(end=PLAN_DATE, periods=DAYS + 1)[:-1]
    return list(sales.reindex(columns=dates, fill_value=0).to_numpy(float))


def _time_ets(series: list[np.ndarray], horizon: int) -> float:
    from statsforecast.models import AutoETS

    def forecast(chosen: list[np.ndarray]) -> None:
        for sales in chosen:
            AutoETS(season_length=7).forecast(sales, h=horizon, level=[80])

    forecast(series[:1])  # its first call is slower
    return best_of(1, partial(forecast, series)) / len(series)
