"""The experiments of "Data-Driven Distributionally Robust Newsvendor Models with Censored Demand".

The unit cost is 1 throughout. Profits are realised: an order's mean profit on the raw demand.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import norm

from benchmarks.markdown import table
from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.moments.benchmarks import cohen_order, empirical_order
from shelfwise.models.moments.bootstrap import bootstrap_moments
from shelfwise.models.moments.conic import Terms, formulate, multi_level_order
from shelfwise.models.moments.maximin import Maximin, MomentMethod, maximin_from_sales
from shelfwise.models.moments.rolling import rolling_order
from shelfwise.models.product_limit import kaplan_meier_order
from shelfwise.models.sample import Sample

LEVELS = [(90,), (90, 100), (80, 90, 100), (80, 90, 100, 110), (70, 80, 90, 100, 110)]
PRINTED_SECONDS = ["< 0.1", "9.76", "17.14", "39.11", "105.23"]
PRICE = 1.4


def report(arguments: argparse.Namespace) -> str:
    repeats = 3 if arguments.quick else 100
    sections = ["## Censored moments", _rolling(repeats), _speed(repeats), _guarantees(repeats)]
    if arguments.store1_item2 is None:
        sections.append("Section 5 is skipped: it needs the Kaggle series for store 1, item 2.")
    else:
        demand = pd.read_csv(arguments.store1_item2).iloc[:, -1].to_numpy(float)
        sections += [
            _highest_confidence(demand, repeats),
            _one_level(demand),
            _many_levels(demand, repeats),
            _cohen(demand, (70,) if arguments.quick else (70, 90, 110)),
            _kaplan_meier(demand, repeats),
        ]
    return "\n\n".join(sections)


def _rolling(repeats: int) -> str:
    shown = [0, 1, 2, 3, 5, 10, 20]
    demand = np.random.default_rng(0).normal(100, 20, (repeats, 10 * shown[-1])).clip(0)
    rows = []
    for start, escape, printed in (
        (150, False, "falls quickly to about 100"),
        (150, True, ""),
        (50, False, "cannot recover"),
        (50, True, ""),
    ):
        stock = np.full((repeats, 10), float(start))
        for end in range(10, demand.shape[1] + 1, 10):
            order = rolling_order(
                _sold(demand[:, :end], stock), Costs.of(2, 1), escape=escape
            ).order
            order = np.where(np.isnan(order), stock[:, -1], order)
            stock = np.hstack([stock, np.tile(order[:, None], 10)])
        path = [f"{stock[:, 10 * update].mean():.1f}" for update in shown]
        spread = "{:.0f} to {:.0f}".format(*np.percentile(stock[:, -1], [5, 95]))
        rows.append([start, "on" if escape else "off", printed, *path, spread])
    return _section(
        "Rolling thresholds (Figure 2)",
        f"Normal demand (100, 20) at a price of 2, so the best order is 100. Mean order over "
        f"{repeats} runs, after each number of blocks of 10.",
        table(["start", "escape", "paper", *map(str, shown), "5% to 95% at the end"], rows),
    )


def _speed(repeats: int) -> str:
    import cvxpy as cp

    rng, costs = np.random.default_rng(0), Costs.of(PRICE, 1)
    sample = _sold(rng.normal(85, 20, (repeats, 400)).clip(0), np.resize(LEVELS[-1], 400))
    found = _maximin(sample, PRICE, MomentMethod(max_levels=5))
    sets = [found.sets.take(found.series == row) for row in range(repeats)]

    def anew(row: int) -> None:
        data = cp.Constant(Terms.of(sets[row], costs, 0, None).flat())
        formulate(5, data)[0].solve(solver="CLARABEL")

    ways = {
        "built anew in cvxpy, Clarabel": anew,
        "compiled once, Clarabel": lambda row: multi_level_order(sets[row], costs),
        "compiled once, SCS": lambda row: multi_level_order(sets[row], costs, solver="scs"),
    }
    seconds = {name: _seconds(way, repeats) for name, way in ways.items()}
    slowest = seconds["built anew in cvxpy, Clarabel"]
    rows = [[name, f"{1000 * s:.2f}", f"{slowest / s:.1f}"] for name, s in seconds.items()]
    return _section(
        "A five-level solve",
        f"CPU time for each of {repeats} series. The compiled times include checking the answer.",
        table(["program", "ms", "times as fast"], rows),
    )


def _guarantees(repeats: int) -> str:
    rng = np.random.default_rng(0)
    sample = _sold(*(rng.normal(mean, 20, (repeats, 120)).clip(1) for mean in (100, 115)))
    truth = norm.ppf((np.arange(2000) + 0.5) / 2000, 100, 20)
    best = _profit(np.quantile(truth, [2 / 3]), truth, 3).item()
    rows = []
    for name, method in {
        "censored_moments": MomentMethod(probability=False),
        "censoring_probability": MomentMethod(),
        "the same, bootstrap-t": MomentMethod(interval="bootstrap_t"),
        "the same, 5-fold cross-validation": MomentMethod(folds=5),
        "multi_level": MomentMethod(max_levels=5),
    }.items():
        found = _maximin(sample, 3, method)
        earned = _profit(found.order, truth, 3)
        shares = earned / best, found.profit / earned, found.profit <= earned, found.repairs > 0
        rows.append([name, *(f"{np.nanmean(s):.1%}" for s in (*shares, found.sets.confidence))])
    header = ["profit / best", "worst case / profit", "worst case held", "repaired", "confidence"]
    return _section(
        "Stock that changes daily (not in the paper)",
        f"{repeats} histories of 120 days: demand normal (100, 20), stock normal (115, 20), price "
        "3, and 90% confidence asked.",
        table(["policy", *header], rows),
    )


def _highest_confidence(demand: Array, repeats: int) -> str:
    sizes, printed = (25, 50, 100, 200, 400, 800, 1600), {200: "65%", 1600: "95%"}
    ours = []
    for size in sizes:
        sample = _sold(_draw(demand, size, repeats), 115)
        found = bootstrap_moments(sample, np.full(repeats, 115.0)).well_posed(0.99, False)
        ours.append(f"{np.median(found.confidence):.0%}")
    return _section(
        "The highest confidence that passes Lemma 1 (Figure 3)",
        f"Median over {repeats} draws of N days, at a level of 115. The paper steps by 5%.",
        table(
            ["N", *map(str, sizes)],
            [["paper", *(printed.get(n, "") for n in sizes)], ["ours", *ours]],
        ),
    )


def _one_level(demand: Array) -> str:
    levels = np.array([55, 60, 70, 80, 90, 100, 110])
    sample = _sold(np.tile(demand, (len(levels), 1)), levels[:, None])
    order = _maximin(sample, PRICE, MomentMethod(probability=False, resamples=10_000)).order
    rows = [["order", *order.round(2)], ["profit", *_profit(order, demand, PRICE).round(3)]]
    return _section(
        "The censoring level (Figure 4)",
        "Price 1.4 and 90% confidence. The paper's order rises with the level up to 1.5 times the "
        f"mean, here {1.5 * demand.mean():.0f}, and then falls slightly.",
        table(["level", *map(str, levels)], rows),
    )


def _many_levels(demand: Array, repeats: int) -> str:
    shuffled, rows = _draw(demand, len(demand), repeats), []
    for levels, printed in zip(LEVELS, PRINTED_SECONDS, strict=True):
        sample, method = _sold(shuffled, np.resize(levels, len(demand))), MomentMethod(len(levels))
        order = _maximin(sample, PRICE, method).order
        one = sample.take(np.s_[:1])
        seconds = _seconds(lambda _, one=one, method=method: _maximin(one, PRICE, method), 5)
        means = (f"{np.nanmean(x):.3f}" for x in (order, _profit(order, demand, PRICE)))
        rows.append([len(levels), *means, printed, f"{seconds:.3f}"])
    return _section(
        "The number of levels (Figure 5)",
        f"Means over {repeats} random splits into groups. The paper's profit rises with M and "
        f"levels off. No order earns more than {_best_profit(demand, PRICE):.3f}. Our times "
        "include the bootstrap.",
        table(["M", "order", "profit", "paper's seconds", "our seconds"], rows),
    )


def _cohen(demand: Array, levels: tuple[int, ...]) -> str:
    rows = []
    for level in levels:
        sample = _sold(demand, level)
        for price in (1.2, 1.4, 1.8, 2.6):
            orders = np.r_[
                _maximin(sample, price, MomentMethod(probability=False)).order,
                cohen_order(sample, Costs.of(price, 1)),
                _truncated_order(sample.sales, level, price),
            ]
            ours, *others = _profit(orders, demand, price)
            rows.append([level, price, *orders.round(1), *(f"{ours / x:.1%}" for x in others)])
    orders = ["maximin order", "cohen order", "truncated order"]
    return _section(
        "Against de-censoring with a normal (section 5.3)",
        "The paper's maximin order earns much more at a level of 70, where the other orders far "
        "too much, and the same at high levels. `truncated` is Cohen's estimator for a sample cut "
        "off at the level, which the paper's equation matches but for a sign.",
        table(["level", "price", *orders, "profit / cohen's", "profit / truncated's"], rows),
    )


def _truncated_order(sales: Array, level: float, price: float) -> float:
    gap = level - sales.mean()

    def hazard(xi: float) -> float:
        return norm.pdf(xi) / norm.cdf(xi)

    xi = brentq(
        lambda x: (1 / (hazard(x) + x) - hazard(x)) / (hazard(x) + x) - sales.var() / gap**2, -5, 20
    )
    theta = hazard(xi) / (hazard(xi) + xi)
    return norm.ppf(
        1 - 1 / price, sales.mean() + theta * gap, np.sqrt(sales.var() + theta * gap**2)
    )


def _kaplan_meier(demand: Array, repeats: int) -> str:
    rows, best = [], _best_profit(demand, PRICE)
    for size in (50, 400, len(demand)):
        for levels in LEVELS[::2]:
            sample = _sold(_draw(demand, size, repeats), np.resize(levels, size))
            order = _maximin(sample, PRICE, MomentMethod(len(levels))).order
            plain = _profit(kaplan_meier_order(sample, Costs.of(PRICE, 1)), demand, PRICE)
            printed = "100%" if size == len(demand) else "123%" * ((size, len(levels)) == (400, 5))
            ratio = np.nanmean(_profit(order, demand, PRICE) / plain)
            rows.append([size, len(levels), printed, f"{ratio:.1%}", f"{best / plain.min():.1%}"])
    return _section(
        "Against Kaplan-Meier (Figure 6)",
        f"Maximin profit over Kaplan-Meier's, as a mean over {repeats} draws of N days. The last "
        "column is what the best possible order earns over Kaplan-Meier's worst draw.",
        table(["N", "M", "paper", "ours", "most possible"], rows),
    )


def _sold(demand: Array, stock: Array | float) -> Sample:
    return Sample.of(np.where(np.greater(stock, 0), np.minimum(demand, stock), np.nan), stock)


def _draw(demand: Array, size: int, repeats: int) -> Array:
    return np.random.default_rng(size).permuted(np.tile(demand, (repeats, 1)), axis=1)[:, :size]


def _maximin(sample: Sample, price: float, method: MomentMethod) -> Maximin:
    return maximin_from_sales(sample, Costs.of(price, 1), 2 * sample.boundary, method)


def _profit(order: Array, demand: Array, price: float) -> Array:
    return price * np.minimum(order[:, None], demand).mean(axis=1) - order


def _best_profit(demand: Array, price: float) -> float:
    return _profit(empirical_order(Sample.of(demand), Costs.of(price, 1)), demand, price).item()


def _seconds(run: Callable[[int], object], repeats: int) -> float:
    run(0)
    start = time.process_time()
    for number in range(repeats):
        run(number)
    return (time.process_time() - start) / repeats


def _section(title: str, method: str, figures: str) -> str:
    return f"### {title}\n\n{method}\n\n{figures}"
