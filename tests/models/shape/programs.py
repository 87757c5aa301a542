"""Sections 5 and 5.2 as printed: enumerate the orders, and solve for each one's worst case."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog


def outcomes(curve):
    """Rows of a discrete curve's (block, value, estimated mass, protected mass)."""
    density = curve.density
    rows = list(zip(-1 - density.atoms, density.atoms, density.masses, curve.masses, strict=True))
    for block, (part, heights) in enumerate(zip(curve.partitions, curve.heights, strict=True)):
        for knot, value in enumerate(part.knots):
            share = density.step / (2 if knot in (0, len(part.knots) - 1) else 1)
            rows.append((block, value, part.estimate[knot] * share, heights[knot] * share))
    return np.array(rows)


def worst_profits(curves, costs, orders, covariance=None):
    tables = [outcomes(curve) for curve in curves]
    scenarios = np.array(list(product(*(range(len(table)) for table in tables)))).T
    demand = np.array([table[at, 1] for table, at in zip(tables, scenarios, strict=True)])
    means = np.array([table[:, 1] @ table[:, 2] for table in tables])
    equal, least = [(np.ones(demand.shape[1]), 1)], []
    for table, at in zip(tables, scenarios, strict=True):
        blocks, values, estimate, protected = table.T
        for block, power in product(set(blocks), (1, 2)):
            row = (blocks == block) * values**power
            equal.append((row[at], row @ estimate))
        for block, value in zip(blocks, values, strict=True):
            row = 1.0 * (blocks == block) * (values >= value)
            least.append((-row[at], -row @ protected))
    for one, other in combinations(range(len(curves)), 2):
        row = (demand[one] - means[one]) * (demand[other] - means[other])
        equal.append((row, covariance[one, other]))
    rules = [np.array(side) for pairs in (least, equal) for side in zip(*pairs, strict=True)]

    def profit(order):
        left = np.asarray(order, float)[:, None] - demand
        sold = np.minimum(demand, demand + left)
        earned = costs.price @ sold + costs.salvage @ np.maximum(left, 0)
        return earned - costs.shortage @ np.maximum(-left, 0) - costs.cost @ order

    return np.array([linprog(profit(order), *rules).fun for order in orders])
