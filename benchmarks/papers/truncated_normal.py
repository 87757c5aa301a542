"""Tables 1 to 3 of Halkos and Kevork, "Non-negative demand in newsvendor models"."""

import argparse
from itertools import product

import numpy as np
from scipy.special import ndtr

from benchmarks.markdown import table
from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.parametric.families import Family, TruncatedNormal
from shelfwise.models.parametric.fit import Fit, fit_family
from shelfwise.models.parametric.orders import ParametricOrder, parametric_order
from shelfwise.models.sample import Sample

MEAN, PRICE = 300.0, 200.0
# By R and CV: the cost, the salvage value, and the printed order and profit.
TABLE_1 = {
    (0.4, 1.0): (190, 165.14, 224.00, 1205.41),
    (0.4, 1.5): (190, 149.32, 185.99, 959.25),
    (0.8, 1.0): (160, 147.53, 552.49, 11289.16),
    (0.8, 1.5): (160, 145.39, 678.73, 13298.15),
}
# By sample size: coverage of the order in Table 1's four settings, then of the profit.
TABLE_2: dict[Family, dict[int, tuple[float, ...]]] = {
    "normal": {
        20: (0.4993, 0.077, 0.8888, 0.8145, 0.9064, 0.8404, 0.9351, 0.9229),
        30: (0.3234, 0.0121, 0.879, 0.7513, 0.8985, 0.8006, 0.933, 0.9013),
        40: (0.1999, 0.0017, 0.8593, 0.6881, 0.8781, 0.7503, 0.9234, 0.8846),
        50: (0.1146, 0.0003, 0.8472, 0.6289, 0.8682, 0.7023, 0.9206, 0.8691),
        100: (0.0044, 0, 0.7617, 0.381, 0.786, 0.452, 0.8893, 0.762),
        500: (0, 0, 0.2647, 0.0037, 0.1558, 0.0004, 0.5384, 0.1363),
        1000: (0, 0, 0.0611, 0, 0.0068, 0, 0.2302, 0.0068),
    },
    "lognormal": {
        20: (0.8321, 0.4833, 0.9912, 0.982, 0.4222, 0.0717, 0.9278, 0.8978),
        30: (0.844, 0.4098, 0.9874, 0.967, 0.369, 0.0305, 0.9382, 0.9049),
        40: (0.8397, 0.3368, 0.9783, 0.9487, 0.3195, 0.0122, 0.9425, 0.9082),
        50: (0.8462, 0.2779, 0.968, 0.9211, 0.2814, 0.0034, 0.9492, 0.9142),
        100: (0.8588, 0.0978, 0.8781, 0.732, 0.1298, 0, 0.9565, 0.9166),
        500: (0.8371, 0, 0.124, 0.0112, 0.0002, 0, 0.8747, 0.8291),
        1000: (0.8091, 0, 0.0034, 0, 0, 0, 0.7822, 0.7166),
    },
    "exponential": {
        20: (0.7824, 0.5756, 0.8747, 0.8483, 0, 0, 0.095, 0.025),
        30: (0.7363, 0.4084, 0.8362, 0.7924, 0, 0, 0.0235, 0.0031),
        40: (0.6835, 0.2769, 0.7896, 0.7339, 0, 0, 0.0054, 0.0003),
        50: (0.6282, 0.1802, 0.7557, 0.6777, 0, 0, 0.0009, 0),
        100: (0.407, 0.0163, 0.5646, 0.4235, 0, 0, 0, 0),
        500: (0.0042, 0, 0.025, 0.0025, 0, 0, 0, 0),
        1000: (0.0001, 0, 0, 0, 0, 0, 0, 0),
    },
}
# At R = 0.8, by family, estimate, CV and sample size: the mean and the deviation of an interval's
# half length, as shares of the true value.
TABLE_3: dict[tuple[Family, str, float], dict[int, tuple[float, float]]] = {
    ("lognormal", "order", 1.0): {
        20: (1.06523, 0.54230),
        30: (0.87585, 0.34416),
        40: (0.76031, 0.25556),
        50: (0.68221, 0.20524),
    },
    ("lognormal", "order", 1.5): {
        20: (1.21044, 0.60435),
        30: (0.99711, 0.38984),
        40: (0.86511, 0.28306),
        50: (0.77624, 0.22462),
    },
    ("normal", "profit", 1.0): {
        20: (0.36642, 0.05919),
        30: (0.30344, 0.03953),
        40: (0.26411, 0.02990),
        50: (0.23707, 0.02385),
    },
    ("lognormal", "profit", 1.0): {
        20: (0.75795, 0.19358),
        30: (0.62675, 0.12928),
        40: (0.54596, 0.09832),
        50: (0.49004, 0.07956),
        100: (0.35011, 0.04025),
    },
}
SETTINGS = [f"R {r}, CV {cv:g}" for r, cv in TABLE_1]
COLUMNS = [f"{name}, {setting}" for name, setting in product(("order", "profit"), SETTINGS)]


def real_costs(r: float, cv: float) -> Costs:
    return Costs.of(PRICE, *TABLE_1[r, cv][:2])


def truth(r: float, cv: float) -> ParametricOrder:
    one = np.ones(1)
    known = Fit("truncated_normal", MEAN * one, MEAN * cv * one, 0 * one, np.zeros((1, 3, 3)))
    return parametric_order(known, real_costs(r, cv), 0)


def intervals(fit: Fit, r: float, cv: float, as_printed: bool) -> Array:
    """The order's ends and the profit's. The paper puts R where its formulas want the ratio."""
    cost, salvage = TABLE_1[r, cv][:2]
    costs = real_costs(r, cv)
    if as_printed and fit.family == "lognormal":
        # Equation (6) reads only p - v and R.
        costs = Costs.of(PRICE, PRICE - r * (PRICE - salvage), salvage)
    elif as_printed:
        # Equation (9) reads only p - c and R.
        costs = Costs.of(PRICE, cost, PRICE - (PRICE - cost) / r)
    best = parametric_order(fit, costs, 0.95)
    order, profit = [best.order_low, best.order_high], [best.profit_low, best.profit_high]
    if as_printed and fit.family == "exponential":
        # Equation (13) is (12) times a constant.
        profit = [end * ((cost - PRICE) / np.log1p(-r) - (cost - salvage)) for end in order]
    return np.array([order, profit])


def fits(family: Family, periods: int, repeats: int, stock: float = np.inf) -> dict[float, Fit]:
    """Fits to seeded truncated normal samples, by CV."""
    levels = np.random.default_rng(periods).random((repeats, periods))
    demand = {cv: TruncatedNormal(*np.array([MEAN, MEAN * cv])).quantile(levels) for cv in (1, 1.5)}
    return {
        cv: fit_family(family, Sample.of(np.minimum(drawn, stock), stock))
        for cv, drawn in demand.items()
    }


def coverage(fitted: dict[float, Fit], as_printed: bool = False) -> Array:
    shares = []
    for r, cv in TABLE_1:
        ends, best = intervals(fitted[cv], r, cv, as_printed), truth(r, cv)
        target = np.array([best.order, best.profit])
        shares.append(((ends[:, 0] <= target) & (target <= ends[:, 1])).mean(axis=1))
    return np.transpose(shares).ravel()


def _table_1() -> str:
    rows = []
    for (r, cv), (_, _, order, profit) in TABLE_1.items():
        best, ratio = truth(r, cv), real_costs(r, cv).ratio[0]
        rows.append(
            [
                cv,
                f"{1 - ndtr(1 / cv) * (1 - ratio):.4f} ({r})",
                f"{ratio:.3f}",
                f"{best.order[0]:.2f} ({order:.2f})",
                f"{best.profit[0]:.2f} ({profit:.2f})",
            ]
        )
    return table(["CV", "R", "critical ratio", "order", "profit"], rows)


def _table_3(repeats: int) -> str:
    rows = []
    for (family, name, cv), by_size in TABLE_3.items():
        for periods, printed in by_size.items():
            ends = intervals(fits(family, periods, repeats)[cv], 0.8, cv, as_printed=True)
            low, high = ends[int(name == "profit")]
            halves = (high - low) / 2 / getattr(truth(0.8, cv), name)
            pairs = zip((halves.mean(), halves.std()), printed, strict=True)
            rows.append([family, name, cv, periods, *(f"{a:.3f} ({b:.3f})" for a, b in pairs)])
    return table(["family", "interval for", "CV", "periods", "mean", "deviation"], rows)


def report(arguments: argparse.Namespace) -> str:
    repeats, slow_repeats = (100, 2) if arguments.quick else (10_000, 200)
    printed_rows, real_rows, gaps = [], [], []
    for family, by_size in TABLE_2.items():
        for periods, printed in by_size.items():
            fitted = fits(family, periods, repeats)
            ours = coverage(fitted, as_printed=True)
            gaps += list(np.abs(ours - printed))
            cells = [f"{a:.2f} ({b:.2f})" for a, b in zip(ours, printed, strict=True)]
            printed_rows.append([family, periods, *cells])
            if periods in (50, 500):
                real_rows.append([family, periods, *(f"{a:.2f}" for a in coverage(fitted))])
    for name, stock in (("truncated_normal", np.inf), ("truncated_normal, stock 500", 500)):
        ours = coverage(fits("truncated_normal", 100, slow_repeats, stock))
        real_rows.append([name, 100, *(f"{a:.2f}" for a in ours)])
    return "\n\n".join(
        [
            "## The truncated normal",
            "Table 1, with the paper's figures in brackets:",
            _table_1(),
            f"Table 2: coverage of 95% intervals in {repeats:,} samples, with R in place of the "
            f"critical ratio as in the paper. Over its {len(gaps)} cells, ours differ from the "
            f"paper's by {np.mean(gaps):.3f} on average and {np.max(gaps):.3f} at most.",
            table(["family", "periods", *COLUMNS], printed_rows),
            "Coverage with the real critical ratio, as the policies use it. The last two rows fit "
            f"the right family, to {slow_repeats} samples, without and with sell-outs:",
            table(["family", "periods", *COLUMNS], real_rows),
            "Table 3: the half length of those intervals at R = 0.8, as a share of the true value, "
            "with R in place of the critical ratio:",
            _table_3(repeats),
        ]
    )
