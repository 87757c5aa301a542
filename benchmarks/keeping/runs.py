"""Work out the table in `shelfwise.models.later_orders`.

Run as `python -m benchmarks.keeping.runs`. Demand is normal and large beside its spread, so only
its errors matter, and stock is counted in their standard deviations. Time is counted in covers.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from shelfwise.models.batch import Array, Mask
from shelfwise.models.later_orders import CHANCES, LEADS

# Aims for the chance of running short, which reach past the table's at both ends.
AIMS = (0.003, 0.01, 0.03, 0.08, 0.16, 0.3, 0.45, 0.6, 0.8, 0.95)


def shortages(lead: float, aim: float, shops: int, covers: int) -> Mask:
    """Covers x shops: which ran short, when every order aims at the same chance of it."""
    rng, (ahead, unseen) = np.random.default_rng(0), divmod(lead, 1)
    stock, coming = np.zeros(shops), [np.zeros(shops)] * int(ahead)
    short = np.zeros((covers, shops), bool)
    for cover in range(covers):
        # The order is placed while a share `unseen` of this cover's demand is still to come.
        stock = stock - np.sqrt(1 - unseen) * rng.standard_normal(shops)
        mean, variance = _left(stock, np.full(shops, unseen + 1e-12))
        for order in coming:
            mean, variance = _left(mean + order, variance + 1)
        coming.append(-ndtri(aim) * np.sqrt(variance + 1) - mean)
        stock = stock - np.sqrt(unseen) * rng.standard_normal(shops)
        short[cover] = stock < 0
        stock = stock.clip(0) + coming.pop(0)
    return short[2 * int(ahead) + 5 :]


def _left(mean: Array, variance: Array) -> tuple[Array, Array]:
    """The mean and variance of the positive part of a normal variable."""
    sd = np.sqrt(variance)
    above, density = ndtr(mean / sd), np.exp(-(mean**2) / variance / 2) / np.sqrt(2 * np.pi)
    first = mean * above + sd * density
    return first, ((mean**2 + variance) * above + mean * sd * density - first**2).clip(0)


def further_shortages(lead: float, shops: int = 2000, covers: int = 300) -> Array:
    """A row of the table: the shortages that one brings on, at each of `CHANCES`."""
    balanced, further = [], []
    for aim in AIMS:
        short = shortages(lead, aim, shops, covers)
        chance = short.mean()
        later = range(1, int(np.ceil(lead)) + 1)
        further.append(sum((short[k:] & short[:-k]).mean() / chance - chance for k in later))
        # This aim is the best one for goods whose holding / (holding + underage) is:
        balanced.append(chance / (1 + further[-1]))
    return np.interp(np.log(CHANCES), np.log(balanced), further)


if __name__ == "__main__":
    for lead in LEADS[1:]:
        print(f"{further_shortages(lead).round(2).tolist()},  # {lead:g}")
