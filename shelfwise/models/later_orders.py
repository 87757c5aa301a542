"""What the orders that follow do to the stakes of this one.

Today's choice is between having a unit now and leaving it to a later order. One cover's lost
sales and leftovers tell the whole of that only if the next order can put anything right.
"""

from dataclasses import replace

import numpy as np
from scipy.special import pdtr, pdtrc

from shelfwise.models.batch import Array, divide
from shelfwise.models.order_rules import Stakes

# The further covers that run short because one did, while the orders already placed come in.
# Rows are lead / cover, and columns holding / (holding + underage). `benchmarks.keeping.runs`
# works them out.
LEADS = (0, 0.25, 0.5, 1, 2, 4, 8, 16, 32)
CHANCES = (0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7)
FURTHER_SHORTAGES = (
    (0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00),
    (0.01, 0.01, 0.02, 0.04, 0.05, 0.04, 0.02),
    (0.01, 0.03, 0.06, 0.09, 0.09, 0.08, 0.03),
    (0.04, 0.07, 0.11, 0.16, 0.17, 0.13, 0.05),
    (0.12, 0.17, 0.24, 0.32, 0.31, 0.21, 0.07),
    (0.27, 0.38, 0.52, 0.60, 0.50, 0.30, 0.09),
    (0.60, 0.82, 1.00, 0.96, 0.71, 0.36, 0.10),
    (1.23, 1.58, 1.69, 1.32, 0.87, 0.40, 0.10),
    (2.30, 2.79, 2.49, 1.61, 0.97, 0.40, 0.10),
)


def allow_for_later_orders(
    stakes: Stakes, lead: Array, life: Array, customers: Array, lot: Array
) -> Stakes:
    """`stakes` are those of one cover, and `lead` and `life` are counted in covers.

    `customers` come in a cover, and the smallest order serves `lot` of them.
    """
    customers, lot = np.maximum(customers, 1e-9), np.maximum(np.rint(lot), 1)
    # A lot that outlasts its cover stands in for later orders, so their covers share its waste.
    lasts = served(lot, customers * np.minimum(life, 1e9)) / served(lot, customers)
    # A sale brings the next lot nearer, so on average only half of a lot is held.
    turnover = stakes.holding * (lot - 1) / (2 * customers) * (life > 1)
    further = _further_shortages(stakes, lead, customers) * (life > 1)
    further = further / np.maximum(lot / customers, 1)
    # The best chance of running short is (1 + further) times holding / (holding + underage).
    dearer = divide((1 + further) * stakes.underage, stakes.underage - further * stakes.holding, 1)
    return replace(stakes, holding=stakes.holding * dearer, turnover=turnover, covers=lasts)


def served(lot: Array, customers: Array) -> Array:
    """E min(lot, N), for a Poisson number N of customers."""
    return customers * pdtr(lot - 1, customers) + lot * pdtrc(lot, customers)


def _further_shortages(stakes: Stakes, lead: Array, customers: Array) -> Array:
    chance = stakes.holding / (stakes.holding + stakes.underage)
    further = np.zeros(len(lead))
    for row, weights in zip(FURTHER_SHORTAGES, np.eye(len(LEADS)), strict=True):
        further += np.interp(lead, LEADS, weights) * np.interp(np.log(chance), np.log(CHANCES), row)
    # The table is for brisk sellers. No cover runs short unless a customer comes.
    return np.minimum(further, lead * (-np.expm1(-customers) - chance)).clip(0)
