"""Section 4 of Su, Shao, Yang and Yuan's paper on the risk-averse newsvendor with censoring.

A trial draws 30 demands and cuts some short. CO sees the demands, CC takes the sales for demand,
and PC corrects the sales by Kaplan-Meier. A model whose name ends in -S has no external source.
"""

import argparse
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.markdown import table
from shelfwise.models.batch import Array
from shelfwise.models.comparison import diebold_mariano
from shelfwise.models.costs import Costs
from shelfwise.models.distribution import Distribution
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.risk.balls import Radii
from shelfwise.models.risk.kl import Scenarios, kl_order, widen_kl
from shelfwise.models.risk.loss_aversion import expected_utility, loss_averse_order
from shelfwise.models.risk.wasserstein import wasserstein_distance, wasserstein_order
from shelfwise.models.sample import Sample

PERIODS, MEAN, ALPHA, KL_RADIUS = 30, 100, 0.9, 0.12
BETAS, MODELS, CASES = (0.4, 0.5, 0.6), ("KL-S", "KL", "WM-S", "WM"), ("CO", "CC", "PC")
LEVELS = (np.arange(400) + 0.5) / 400
# For each beta, the error of the order and then of its utility, in per cent.
TABLE_4 = {
    ("CO", "KL-S"): (26.31, 14.47, 34.28, 23.63, 28.80, 25.96),
    ("CO", "KL"): (20.73, 10.01, 33.26, 22.86, 28.96, 26.35),
    ("CO", "WM-S"): (10.44, 2.32, 28.25, 18.71, 35.86, 51.74),
    ("CO", "WM"): (4.24, 0.36, 3.33, 0.33, 3.47, 0.60),
    ("CC", "KL-S"): (39.22, 26.16, 40.74, 31.36, 32.08, 31.88),
    ("CC", "KL"): (25.25, 13.69, 35.28, 25.08, 30.37, 29.04),
    ("CC", "WM-S"): (13.34, 5.33, 32.43, 24.99, 37.74, 49.34),
    ("CC", "WM"): (4.24, 0.36, 3.33, 0.33, 3.47, 0.60),
    ("PC", "KL-S"): (25.85, 14.15, 35.16, 24.56, 29.37, 27.47),
    ("PC", "KL"): (21.66, 10.98, 34.06, 24.03, 29.10, 27.02),
    ("PC", "WM-S"): (10.59, 2.47, 28.19, 18.75, 36.66, 54.54),
    ("PC", "WM"): (9.02, 1.60, 14.44, 5.60, 13.84, 8.59),
}


@dataclass(frozen=True)
class Setup:
    trials: int
    lognormal: bool = False
    censored: int = 5
    cut: float = 0.5


@dataclass(frozen=True)
class Trials:
    truth: Distribution
    local: dict[str, Distribution]
    coarse: Distribution
    fine: Distribution


def quantiles(sd: Array, top: Array, levels: Array, lognormal: bool) -> Array:
    """Of demand with mean 100 and this sd before it is truncated to (0, top]."""
    if not lognormal:
        low = ndtr(-MEAN / sd)
        return MEAN + sd * ndtri(low + levels * (ndtr((top - MEAN) / sd) - low))
    scale = np.sqrt(np.log1p((sd / MEAN) ** 2))
    location = np.log(MEAN) - scale**2 / 2
    kept = ndtr((np.log(top) - location) / scale)
    return np.exp(location + scale * ndtri(levels * kept))


@cache
def draw(setup: Setup) -> Trials:
    rng = np.random.default_rng(0)
    sd = rng.uniform(50, 110, (setup.trials, 1))
    third = (MEAN + 2 * sd) / 3

    def scenarios(demand: Distribution) -> Distribution:
        shares = [(demand.weights * (demand.values // third == m)).sum(axis=1) for m in range(3)]
        return Distribution.of(third * [0.5, 1.5, 2.5], np.transpose(shares))

    def demands(levels: Array, spread: Array = sd) -> Array:
        # The external law is wider than the true one, and ends where that does.
        return quantiles(spread, MEAN + 2 * sd, levels, setup.lognormal)

    def evenly(values: Array) -> Distribution:
        return Distribution.of(values, np.ones(1))

    demand = demands(rng.random((setup.trials, PERIODS)))
    sold_out = np.arange(PERIODS) < setup.censored
    sales = demand * (1 - setup.cut * sold_out)
    corrected = kaplan_meier(Sample.of(sales, sold_out=sold_out)).distribution()
    local = {"CO": evenly(demand), "CC": evenly(sales), "PC": corrected}
    return Trials(
        truth=evenly(demands(LEVELS)),
        local={case: scenarios(seen) for case, seen in local.items()},
        # Two sources of equal size and weight are one sample of twice the size.
        coarse=scenarios(evenly(demands(rng.random((setup.trials, 2 * PERIODS))))),
        fine=evenly(demands(LEVELS, sd + 20)),
    )


def economics(setup: Setup, beta: float, aversion: float = 1.5) -> tuple[Costs, Array]:
    ones = np.ones(setup.trials)
    return Costs.of(ALPHA * ones, beta, 0, 1 - ALPHA), aversion * ones


def orders(setup: Setup, case: str, model: str, beta: float, aversion: float = 1.5) -> Array:
    trials, ones = draw(setup), np.ones(setup.trials)
    local, money = trials.local[case], economics(setup, beta, aversion)
    if model.startswith("KL"):
        external = local if model == "KL-S" else trials.coarse
        scenarios = Scenarios.at(local.values, local.weights, external.weights)
        radii = widen_kl(scenarios, Radii(KL_RADIUS * ones, KL_RADIUS * ones), ones / 2, room=0.01)
        return kl_order(scenarios, radii, *money).order
    weight = {"WM-S": 0, "WM": 0.5, "external alone": 1}[model] * ones
    return wasserstein_order(local, trials.fine, weight, Radii(ones, ones), *money).order


@cache
def errors(setup: Setup, case: str, model: str, beta: float) -> Array:
    """Each trial's error in the order, and in its expected utility, in per cent of the best."""
    truth, money = draw(setup).truth, economics(setup, beta)
    ours, best = (
        np.array([stock, expected_utility(stock, truth, *money)])
        for stock in (orders(setup, case, model, beta), loss_averse_order(truth, *money))
    )
    return 100 * np.abs(ours / best - 1)


def _table_4(setup: Setup) -> str:
    rows = []
    for case, model in [*TABLE_4, ("CO", "external alone")]:
        ours = np.ravel([errors(setup, case, model, beta).mean(axis=1) for beta in BETAS])
        printed = TABLE_4.get((case, model), TABLE_4["CO", "WM"])
        cells = [f"{a:.2f} ({b:.2f})" for a, b in zip(ours, printed, strict=True)]
        rows.append([case if model in MODELS else "any", model, *cells])
    header = [f"{name}, beta {beta}" for beta in BETAS for name in ("order", "utility")]
    return table(["case", "model", *header], rows)


def _claims(setup: Setup) -> dict[str, list[bool]]:
    """For each of the paper's claims, whether it holds in each setting that it covers."""

    def loss(case: str, model: str, beta: float, setup: Setup = setup) -> float:
        return errors(setup, case, model, beta)[1].mean()

    def helps(case: str, model: str, beta: float) -> bool:
        both, alone = (errors(setup, case, name, beta)[1] for name in (model, f"{model}-S"))
        test = diebold_mariano(both, alone, lags=0)
        return test.difference < 0 and test.p_value < 0.01

    def gain(model: str, beta: float, censored: int, cut: float) -> float:
        other = Setup(setup.trials, setup.lognormal, censored, cut)
        return loss("CC", f"{model}-S", beta, other) - loss("CC", model, beta, other)

    def falls(beta: float) -> bool:
        means = [orders(setup, "PC", "WM", beta, a).mean() for a in (1, 1.25, 1.5, 1.75)]
        return all(a > b for a, b in pairwise(means))

    cells, alone = list(product(CASES, BETAS)), list(product(("KL-S", "WM-S"), BETAS))
    return {
        "External histograms help KL (Diebold-Mariano, 1%)": [helps(c, "KL", b) for c, b in cells],
        "An external law helps WM (Diebold-Mariano, 1%)": [helps(c, "WM", b) for c, b in cells],
        "WM beats KL": [loss(c, "WM", b) < loss(c, "KL", b) for c, b in cells],
        "Taking sales for demand hurts, with no external source": [
            loss("CC", m, b) > loss("CO", m, b) for m, b in alone
        ],
        "Kaplan-Meier helps, with no external source": [
            loss("PC", m, b) < loss("CC", m, b) for m, b in alone
        ],
        "Kaplan-Meier hurts WM": [loss("PC", "WM", b) > loss("CC", "WM", b) for b in BETAS],
        "External data is worth more at censoring (10, 0.5) than at (5, 0.3)": [
            gain(m, b, 10, 0.5) > gain(m, b, 5, 0.3) for m, b in product(("KL", "WM"), BETAS)
        ],
        "The order falls as loss aversion rises": [falls(b) for b in BETAS],
    }


def report(arguments: argparse.Namespace) -> str:
    setup = Setup(20 if arguments.quick else 500)
    normal, lognormal = _claims(setup), _claims(Setup(setup.trials, lognormal=True))
    held = [
        [claim, *(f"{sum(c[claim])} of {len(c[claim])}" for c in (normal, lognormal))]
        for claim in normal
    ]
    apart = wasserstein_distance(draw(setup).local["PC"], draw(setup).fine)
    return "\n\n".join(
        [
            "## The risk-averse newsvendor",
            f"Table 4: mean error in per cent over {setup.trials} trials, with the paper's in "
            "brackets. The last row orders from the external law alone, beside the paper's WM.",
            _table_4(setup),
            "The paper's claims, and the settings in which each holds for expected utility:",
            table(["claim", "normal demand", "lognormal demand"], held),
            f"The Wasserstein centres lie {apart.mean():.1f} units apart on average. Balls of the "
            f"paper's radius 1 meet in {np.mean(apart <= 2):.0%} of trials.",
        ]
    )
