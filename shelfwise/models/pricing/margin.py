"""The paper's price, where a unit left over is worth something."""

from dataclasses import replace

from shelfwise.models.pricing.revenue import DemandCurve, Range, minimax_price


def margin_prices(
    curve: DemandCurve, stock: float, prices: Range, leftover: float
) -> tuple[float, float, float, float]:
    """The minimax, pessimistic and optimistic prices, and the first one's worst-case loss.

    A sale earns the price less `leftover`, which is revenue with prices measured from there.
    The highest price must be above `leftover`.
    """
    lift = curve.slope * leftover
    shifted = replace(curve, values=curve.values - lift, boundary=curve.boundary - lift)
    low, high = prices[0] - leftover, prices[1] - leftover
    # A price that earns nothing is never the best.
    found = minimax_price(shifted, stock, (low if low > 0 else high / 1e6, high))
    # Adding `leftover` back must not move a price off its bound.
    bounds = {low: prices[0], high: prices[1]}
    price, least, most = (bounds.get(p, p + leftover) for p in (found.price, found.low, found.high))
    return price, least, most, found.worst_case_loss
