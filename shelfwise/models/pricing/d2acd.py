"""D2ACD, the data-driven algorithm under censored demand, and its Kaplan-Meier variant."""

from dataclasses import replace

import numpy as np

from shelfwise.models.pricing.curves import group_curves
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.revenue import DemandCurve, PriceDecision, Range, minimax_price
from shelfwise.models.pricing.slope import quantile_slope


def d2acd(history: PriceHistory, stock: float, prices: Range, slopes: Range) -> PriceDecision:
    """Algorithm 1: the price for `stock`, given the allowed prices and the bounds on the slope."""
    slope = float(np.clip(quantile_slope(history), *slopes))
    return minimax_price(best_pair_curve(history, slope), stock, prices)


def d2acd_km(history: PriceHistory, stock: float, prices: Range, slopes: Range) -> PriceDecision:
    """Algorithm 1 with Algorithm 2 as its second step, which uses the sales of every pair."""
    slope = float(np.clip(quantile_slope(history), *slopes))
    return minimax_price(pooled_curve(history, slope), stock, prices)


def best_pair_curve(history: PriceHistory, slope: float) -> DemandCurve:
    """Step 2: base demand from the one pair with the highest stock + slope x price.

    As in the paper, the share below the boundary is the highest of any pair.
    """
    seen_up_to = np.fmax(history.stock, history.sales) + slope * history.price
    curve = pooled_curve(history.take(history.pair == history.pair[seen_up_to.argmax()]), slope)
    return replace(curve, below=max(curve.below, float(uncensored_shares(history).max())))


def pooled_curve(history: PriceHistory, slope: float) -> DemandCurve:
    """Algorithm 2: base demand by Kaplan-Meier, on sales + slope x price of every period.

    The share below the boundary is the estimate's own, so that the two revenues are those of
    real distributions.
    """
    base, count = history.sales + slope * history.price, len(history.price)
    curves = group_curves(base, history.sold_out, np.zeros(count, np.intp), np.array([count]))
    values, survival = curves[0][0], curves[1][0]
    top, unseen = float(values[-1]), float(survival[-1])
    # Stock above the highest sell-out shows nothing of demand that no period reached.
    boundary = top if unseen > 0 else float(history.base_demand(slope).boundary[0])
    weights = np.concatenate([[1], survival]) - np.concatenate([survival, [0]])
    return DemandCurve(slope, np.concatenate([values, [top]]), weights, boundary, 1 - unseen)


def uncensored_shares(history: PriceHistory) -> np.ndarray:
    """The paper's gamma for each pair: the share of its periods that did not sell out."""
    return history.pair_uncensored / history.pair_periods
