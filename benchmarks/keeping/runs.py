"""Work out the table in `shelfwise.models.shortage_runs`.

Run as `python -m benchmarks.keeping.runs`. Demand is normal and large beside its spread, so only
its errors matter, and stock is counted in their standard deviations. Time is counted in covers.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from shelfwise.models.batch import Array, Mask
from shelfwise.models.shortage_runs import CHANCES, LEADS, PERSISTENCES

# Aims for the chance of running short, which reach past the table's at both ends.
AIMS = (0.003, 0.01, 0.03, 0.08, 0.16, 0.3, 0.45, 0.6, 0.8, 0.95)


def shortages(lead: float, persistence: float, aim: float, shops: int, covers: int) -> Mask:
    """Covers x shops: which ran short, when every order aims at the same chance of it."""
    rng, (ahead, unseen) = np.random.default_rng(0), divmod(lead, 1)
    stock, level, coming = np.zeros(shops), np.zeros(shops), [np.zeros(shops)] * int(ahead)
    # An error counts in its own cover, and in part in each one up to the order's.
    reach = (1 + persistence * np.arange(ahead + 1, 0, -1)) ** 2
    short = np.zeros((covers, shops), bool)
    for cover in range(covers):
        # The order is placed while a share `unseen` of this cover's demand is still to come.
        seen, rest = np.sqrt([[1 - unseen], [unseen]]) * rng.standard_normal((2, shops))
        stock, level = stock - level - seen, level + persistence * seen
        mean, variance = _left(stock, np.full(shops, unseen * reach[0] + 1e-12))
        for order, noise in zip(coming, reach[1:], strict=True):
            mean, variance = _left(mean + order - level, variance + noise)
        coming.append(level - ndtri(aim) * np.sqrt(variance + 1) - mean)
        stock, level = stock - rest, level + persistence * rest
        short[cover] = stock < 0
        stock = stock.clip(0) + coming.pop(0)
    return short[2 * int(ahead) + 5 :]


def _left(mean: Array, variance: Array) -> tuple[Array, Array]:
    """The mean and variance of the positive part of a normal variable."""
    sd = np.sqrt(variance)
    above, density = ndtr(mean / sd), np.exp(-(mean**2) / variance / 2) / np.sqrt(2 * np.pi)
    first = mean * above + sd * density
    return first, ((mean**2 + variance) * above + mean * sd * density - first**2).clip(0)


def further_shortages(
    lead: float, persistence: float, shops: int = 1500, covers: int = 250
) -> Array:
    """A row of the table: the shortages that one brings on, at each of `CHANCES`."""
    balanced, further = [], []
    for aim in AIMS:
        short = shortages(lead, persistence, aim, shops, covers)
        chance = short.mean()
        later = range(1, int(np.ceil(lead)) + 1)
        further.append(sum((short[k:] & short[:-k]).mean() / chance - chance for k in later))
        # This aim is the best one for goods whose holding / (holding + underage) is:
        balanced.append(chance / (1 + further[-1]))
    found = np.interp(np.log(CHANCES), np.log(balanced), further)
    # Where no aim balances, the best is to run short always.
    return np.minimum(found, 1 / np.array(CHANCES) - 1)


if __name__ == "__main__":
    for persistence in PERSISTENCES:
        print("    (")
        for lead in LEADS:
            print(
                f"        ({', '.join(f'{s:.2f}' for s in further_shortages(lead, persistence))}),"
            )
        print("    ),")
