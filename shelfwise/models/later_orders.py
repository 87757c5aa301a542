"""What the orders that follow do to the stakes of this one.

Today's choice is between having a unit now and leaving it to a later order. One cover's lost
sales and leftovers tell the whole of that only if the next order can put anything right.
"""

from dataclasses import replace

import numpy as np
from scipy.special import pdtr, pdtrc

from shelfwise.models.batch import Array, divide
from shelfwise.models.order_rules import Stakes
from shelfwise.models.shortage_runs import look_up


def allow_for_later_orders(
    stakes: Stakes, lead: Array, life: Array, customers: Array, lot: Array, persistence: Array
) -> Stakes:
    """`stakes` are those of one cover, and `lead` and `life` are counted in covers.

    `customers` come in a cover, and the smallest order serves `lot` of them.
    """
    customers, lot = np.maximum(customers, 1e-9), np.maximum(np.rint(lot), 1)
    # A lot that outlasts its cover stands in for later orders, so their covers share its waste.
    lasts = served(lot, customers * np.minimum(life, 1e9)) / served(lot, customers)
    # A sale brings the next lot nearer, so on average only half of a lot is held.
    turnover = stakes.holding * (lot - 1) / (2 * customers) * (life > 1)
    further = _further_shortages(stakes, lead, customers, persistence) * (life > 1)
    further = further / np.maximum(lot / customers, 1)
    # The best chance of running short is (1 + further) times holding / (holding + underage).
    dearer = divide((1 + further) * stakes.underage, stakes.underage - further * stakes.holding, 1)
    return replace(stakes, holding=stakes.holding * dearer, turnover=turnover, covers=lasts)


def served(lot: Array, customers: Array) -> Array:
    """E min(lot, N), for a Poisson number N of customers."""
    return customers * pdtr(lot - 1, customers) + lot * pdtrc(lot, customers)


def persistence_over(periods: Array, persistence: float) -> Array:
    """The share of a cover's error that stays in the level, from that of one period's."""
    # The level's variance over that of the noise grows with the square of the periods.
    drift = persistence**2 / (1 - persistence) * periods**2
    return (np.sqrt(drift**2 + 4 * drift) - drift) / 2


def _further_shortages(stakes: Stakes, lead: Array, customers: Array, persistence: Array) -> Array:
    chance = stakes.holding / (stakes.holding + stakes.underage)
    # The table is for brisk sellers. No cover runs short unless a customer comes.
    most = lead * (-np.expm1(-customers) - chance)
    # Nor can the best chance of a shortage reach one.
    most = np.minimum(most, (1 / chance - 1) / 2)
    return np.minimum(look_up(persistence, lead, chance), most).clip(0)
