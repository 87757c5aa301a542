"""`plan` on one core, beside a forecasting library on a sample of the same series."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import shelfwise
from benchmarks.chain.bench import Bench
from benchmarks.chain.timing import best_of
from benchmarks.generate import DATED, FRESH, KEEPING, MIXED, chain_frames
from benchmarks.goods import DAYS, PLAN_DATE
from benchmarks.markdown import row, table

# Each range, and the days that its orders must look ahead.
_RANGES = {
    "one-day goods": (FRESH, 1),
    "lead time 14, weekly review": (KEEPING, 21),
    "the same, with a shelf life of a year": (DATED, 21),
    "mixed: fresh, ambient, timed and promoted": (MIXED, 1),
}
# A shared machine's pace changes from minute to minute, so the two are timed in turns.
_ROUNDS = 5


def report(bench: Bench) -> Iterator[str]:
    yield (
        f"Milliseconds a series. `plan` has {bench.series:,} series, with diagnostics. AutoETS has "
        f"a weekly season and intervals, on {bench.sample} of them. The two take {_ROUNDS} turns, "
        "and each figure is the median of the turns.\n"
    )
    yield table(["range", "`plan`", "AutoETS", "times as fast", "least and most"], [])
    with threadpool_limits(1):
        for name, (kinds, horizon) in _RANGES.items():
            frames = chain_frames(bench.series, kinds)
            planning = partial(shelfwise.plan, **frames, date=PLAN_DATE)
            forecasting = partial(_forecast, _sample(frames, bench.sample), horizon)
            turns = [(best_of(1, planning), best_of(1, forecasting)) for _ in range(_ROUNDS + 1)]
            # The first turn imports and compiles.
            ours, peer = (np.array(turns[1:]) / [bench.series, bench.sample]).T
            times, ratios = (f"{1e3 * np.median(each):.3g}" for each in (ours, peer)), peer / ours
            span = f"{ratios.min():,.0f} to {ratios.max():,.0f}"
            yield row([name, *times, f"{np.median(ratios):,.0f}", span])


def _sample(frames: dict[str, pd.DataFrame], size: int) -> list[np.ndarray]:
    keys = frames["items"][["store", "sku"]].sample(size, random_state=0)
    sales = frames["sales"].merge(keys).pivot_table("units", ["store", "sku"], "date", "sum", 0)
    dates = pd.date_range(end=PLAN_DATE, periods=DAYS + 1)[:-1]
    return list(sales.reindex(columns=dates, fill_value=0).to_numpy(float))


def _forecast(series: list[np.ndarray], horizon: int) -> None:
    from statsforecast.models import AutoETS

    for sales in series:
        AutoETS(season_length=7).forecast(sales, h=horizon, level=[80])
