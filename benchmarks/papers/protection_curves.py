"""Sections 6.1 to 6.3 of Xu, Zheng and Jiang's paper on protection curves."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.markdown import table
from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import TIE, Distribution
from shelfwise.models.moments.closed_form import scarf_order
from shelfwise.models.risk.wasserstein import wasserstein_radius
from shelfwise.models.sample import Sample
from shelfwise.models.shape.curve import Partitioning, protection_curve, shape_order
from shelfwise.models.shape.density import estimate_density
from shelfwise.models.shape.maximin import shape_moments_order, worst_case_sales
from shelfwise.models.shape.moments import ShapeMomentSet, shape_moment_set

PRICE = 10
# Section 6.1's density is not given. Ours has two peaks: 1 - 0.9 cos(2 pi z / 15) on [0, 30].
GRID = np.linspace(0, 30, 3001)
FREQUENCY = 2 * np.pi / 15
CUMULATIVE = (GRID - 0.9 * np.sin(FREQUENCY * GRID) / FREQUENCY) / 30
# Table 4 at omega = 0.05, by half width: direction on 50% and 75% of the support, then bend.
TABLE_4: dict[Partitioning, dict[float, tuple[int, ...]]] = {
    "adaptive_pointwise": {
        0.75: (500, 28_100, 2_100, 41_400),
        1.0: (600, 4_100, 800, 13_400),
        1.25: (600, 2_200, 300, 700),
    },
    "adaptive_uniform": {
        0.75: (24_200, 70_000, 171_000, 730_000),
        1.0: (11_000, 29_000, 17_000, 131_000),
        1.25: (2_200, 40_000, 7_500, 55_000),
    },
}
# Section 6.2's changes in profit, profit rate and its deviation, by split, rival and ratio.
PRINTED = {
    ("halves", "empirical", 0.2): (0.83, 12.41, -31.32),
    ("halves", "Scarf", 0.3): (2.08, 14.04, -28.20),
    ("halves", "Wasserstein", 0.2): (0.62, 11.80, -30.62),
    ("rolling", "Wasserstein", 0.3): (-7.79, 8.66, -44.34),
}
SPLITS = {"halves": [(250, 500)], "rolling": [(n, n + 50) for n in range(50, 500, 50)]}
# Section 6.3's mass function is not given either. Ours is skewed, in periods out of 100.
MASS = {12: 8, 13: 22, 14: 30, 15: 20, 16: 12, 17: 8}


def report(arguments: argparse.Namespace) -> str:
    kaggle = "Section 6.2 was skipped: it needs the Kaggle series of store 4, item 1."
    if arguments.store4_item1:
        kaggle = real_sales(pd.read_csv(arguments.store4_item1)["demand"].to_numpy(float))
    sections = [
        "## Protection curves",
        "### 6.1 Periods needed to confirm a shape (Table 4)",
        sample_sizes(6_400 if arguments.quick else 1_000_000),
        "### 6.1 Profit, and how often the guarantee holds (Figures 4 and 5)",
        guarantees((50, 500) if arguments.quick else (50, 500, 2500, 10_000, 50_000)),
        "### 6.2 Real sales (Figures 6 and 7)",
        kaggle,
        "### 6.3 Curves against moments (Figures 8 and 9)",
        information(),
    ]
    return "\n\n".join(sections) + "\n"


def draw(seed: int, *shape: int) -> Array:
    return np.interp(np.random.default_rng(seed).random(shape), CUMULATIVE, GRID)


def sample_sizes(most: int) -> str:
    """The first size, on a ladder that rises by a factor of root 2, to confirm each share."""
    sizes = (100 * 2 ** np.arange(0, np.log2(most / 100) + 0.01, 0.5)).round().astype(int)
    demand, rows = draw(0, most), []
    for half_width in (0.75, 1.0, 1.25):
        densities = [estimate_density(Sample.of(demand[:size]), half_width)[0] for size in sizes]
        for method, printed in TABLE_4.items():
            curves = [protection_curve(d, method, 0.95) for d in densities]
            cells = []
            for sign, target in product(("direction", "bend"), (0.5, 0.75)):
                known = [
                    sum(np.ptp(part.knots) for part in curve.partitions if getattr(part, sign))
                    / np.ptp(curve.density.knots)
                    for curve in curves
                ]
                enough = sizes[np.array(known) >= target - TIE]
                cells.append(f"{enough[0]:,}" if len(enough) else f"only {known[-1]:.0%}")
            pairs = zip(cells, printed[half_width], strict=True)
            rows.append([method, half_width, *(f"{ours} ({paper:,})" for ours, paper in pairs)])
    header = ["method", "half width", "direction, 50%", "direction, 75%", "bend, 50%", "bend, 75%"]
    note = (
        "One stream of two-peaked demand, at 95% confidence. The paper's figure is in brackets. "
        f'"Only" gives the share confirmed at {sizes[-1]:,} periods, where the target was not met.'
    )
    return f"{note}\n\n{table(header, sorted(rows))}"


def guarantees(sizes: Sequence[int], samples: int = 40) -> str:
    methods: list[Partitioning] = ["monotone", "full", "adaptive_pointwise", "epsilon"]
    true_sales = np.append(0, np.cumsum(1 - (CUMULATIVE[1:] + CUMULATIVE[:-1]) / 2)) * GRID[1]
    rows = []
    for size in sizes:
        densities = estimate_density(Sample.of(draw(size, samples, size)), half_width=1.1)
        fits = [[protection_curve(d, method, 0.95) for d in densities] for method in methods]
        for cost in (2, 8):
            cells = []
            for curves in fits:
                orders = np.array([curve.order(1 - cost / PRICE) for curve in curves])
                promised = [curve.sales(q) for curve, q in zip(curves, orders, strict=True)]
                sold = np.interp(orders, GRID, true_sales)
                profit = np.mean(PRICE * sold - cost * orders)
                cells.append(f"{profit:.1f} ({np.mean(sold >= promised):.0%})")
            rows.append(
                [cost / PRICE, size, *cells, f"{max(PRICE * true_sales - cost * GRID):.1f}"]
            )
    note = (
        f"True expected profit over {samples} samples, and in brackets the share in which it met "
        "the worst case promised. Price 10, half width 1.1, 95% confidence."
    )
    return f"{note}\n\n{table(['c / p', 'periods', *methods, 'best possible'], sorted(rows))}"


def real_sales(demand: Array) -> str:
    def change(split: str, rival: str, ratio: float, half_width: float | None) -> str:
        ours, theirs = (score(demand, split, name, ratio, half_width) for name in ("shape", rival))
        return percentages(100 * (ours / theirs - 1))

    printed = [
        [*case, percentages(paper), change(*case, None), change(*case, 1.1)]
        for case, paper in PRINTED.items()
    ]
    rivals = ("empirical", "Scarf", "Wasserstein")
    ratios = np.arange(2, 9) / 10
    sweep = [[r, *(change("halves", rival, r, None) for rival in rivals)] for r in ratios]
    header = ["split", "against", "service ratio", "paper", "ours", "ours, half width 1.1"]
    note = "Semi-full partitioning's change in profit / profit rate / profit's deviation, in %."
    halves = "Trained on the first 250 days and scored on the rest:"
    tables = table(header, printed), table(["service ratio", *rivals], sweep)
    return "\n\n".join([note, tables[0], halves, tables[1]])


def score(demand: Array, split: str, method: str, ratio: float, half_width: float | None) -> Array:
    """Mean profit, profit over cost and the deviation of profit, averaged over a split's folds."""
    cost, scores = PRICE * (1 - ratio), []
    for seen, end in SPLITS[split]:
        order = stock(demand[:seen], method, Costs.of(PRICE, cost), half_width)
        profits = PRICE * np.minimum(demand[seen:end], order) - cost * order
        scores.append([profits.mean(), profits.mean() / (cost * order), profits.std()])
    return np.mean(scores, axis=0)


def stock(past: Array, method: str, costs: Costs, half_width: float | None) -> float:
    if method == "shape":
        return float(shape_order(Sample.of(past), costs, half_width=half_width).order[0])
    seen = Distribution.of(past, np.ones(len(past)))
    if method == "Scarf":
        return float(scarf_order(seen.mean, seen.sd**2, costs)[0])
    order = seen.quantile(costs.ratio)
    if method == "Wasserstein":
        # The ball takes its radius off the sales, until all demand is at the least seen.
        sales = seen.sales(order) - wasserstein_radius(seen, np.array([len(past)]), 0.95)
        if costs.profit(order, sales, sales) < costs.underage * past.min():
            return float(past.min())
    return float(order[0])


def information() -> str:
    sample = Sample.of(np.repeat(list(MASS), list(MASS.values())))
    both = shape_moment_set(protection_curve(estimate_density(sample, 0.5)[0], "full"))
    curve = both.only("total", "tail")
    # Equation (19) does not ask that the probabilities sum to one.
    moments = both.only("first_moment", "second_moment")
    sets = {
        "curve": curve,
        "moments, as printed": moments,
        "moments, summing to 1": both.only("total", "first_moment", "second_moment"),
        "both": both,
        "split at the mean, as printed": split_at_mean(both).only("first_moment", "second_moment"),
        "split at the mean, summing to 1": split_at_mean(both),
    }
    stocks = np.arange(20)
    sales = np.array(
        [[worst_case_sales(each, q) for q in stocks.tolist()] for each in sets.values()]
    )
    by_stock = [[q, *(f"{sold:.2f}" for sold in sales[:4, q])] for q in (6, *MASS)]
    by_cost = []
    for cost in (1, 3, 5, 7, 9):
        profits = PRICE * sales - cost * stocks
        cells = [f"{row.max():.2f} ({row.argmax()})" for row in profits]
        by_cost.append([cost / PRICE, *cells, f"{profits[0].max() - profits[1].max():+.2f}"])
    solved = shape_moments_order(both, Costs.of(PRICE, 9))
    return "\n\n".join(
        [
            "Worst-case sales of a skewed demand on 12 to 17, under full partitioning:",
            table(["stock", *list(sets)[:4]], by_stock),
            "Best worst-case profit, with its order. G is the first column less the second; the "
            "paper's G at c / p = 0.9 is 6.15. There, the one linear program on both gives "
            f"{solved.worst_case_profit:.2f} ({solved.order[0]:.0f}).",
            table(["c / p", *sets, "G"], by_cost),
        ]
    )


def split_at_mean(demand: ShapeMomentSet) -> ShapeMomentSet:
    """Natarajan, Sim and Uichanco's set: the mean, and a second moment on either side of it."""
    values, above = demand.values, demand.values >= demand.mean
    rows = np.array([values**0, values, values**2 * ~above, values**2 * above])
    names = np.array(["total", "first_moment", "second_moment", "second_moment"])
    exact, level = rows @ demand.estimate, np.append([values.min()] * 3, demand.mean)
    return replace(demand, rows=rows, lower=exact, upper=exact, statistic=names, level=level)


def percentages(changes: Iterable[float]) -> str:
    return " / ".join(f"{change:+.1f}" for change in changes)
