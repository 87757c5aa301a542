"""Small ridge regressions, for compiled loops that solve hundreds for each series.

A table has a row for each term and a column for each period. Its last row is the response, so one
Cholesky factor of its products holds the effects, their variances and the residual.
"""

import numpy as np

from shelfwise.models.batch import Array, Index
from shelfwise.models.loops import allocating


@allocating
def products_of(table: Array, weights: Array) -> Array:
    """The lower triangle of the terms' weighted products."""
    terms, periods = table.shape
    products, weighted = np.empty((terms, terms)), np.empty(periods)
    for row in range(terms):
        for period in range(periods):
            weighted[period] = weights[period] * table[row, period]
        for column in range(row + 1):
            total = 0.0
            for period in range(periods):
                total += weighted[period] * table[column, period]
            products[row, column] = total
    return products


@allocating
def terms_in(ridge: Array) -> Index:
    """An infinite ridge holds an effect at 0, so its term is left out."""
    used, count = np.empty(len(ridge), np.intp), 0
    for term in range(len(ridge)):
        if ridge[term] < np.inf:
            used[count] = term
            count += 1
    return used[:count]


@allocating
def factorise(products: Array, ridge: Array, used: Index) -> Array:
    """The lower Cholesky factor of the `used` terms' products, with `ridge` on the diagonal."""
    size = len(used)
    factor = np.empty((size, size))
    for column in range(size):
        term = used[column]
        square = diagonal = products[term, term] + ridge[term]
        for earlier in range(column):
            square -= factor[column, earlier] ** 2
        # Rounding can take a term that the others explain in full below zero.
        factor[column, column] = np.sqrt(max(square, 1e-15 * diagonal, 1e-100))
        inverse = 1 / factor[column, column]
        for row in range(column + 1, size):
            total = products[used[row], term]
            for earlier in range(column):
                total -= factor[row, earlier] * factor[column, earlier]
            factor[row, column] = total * inverse
    return factor


@allocating
def substitute(factor: Array, right: Array) -> Array:
    """Solve the transposed factor, less the response, for `right`."""
    size = len(factor) - 1
    solved = np.zeros(size)
    for row in range(size - 1, -1, -1):
        value = (right[row] - solved[row]) / factor[row, row]
        solved[row] = value
        for earlier in range(row):
            solved[earlier] += factor[row, earlier] * value
    return solved


@allocating
def effects_of(factor: Array) -> Array:
    return substitute(factor, factor[-1])


@allocating
def variance_of(factor: Array, term: int) -> float:
    """An effect's variance, in units of the noise's."""
    size = len(factor) - 1
    solved, variance = np.empty(size), 0.0
    for row in range(term, size):
        total = 1.0 if row == term else 0.0
        for earlier in range(term, row):
            total -= factor[row, earlier] * solved[earlier]
        solved[row] = total / factor[row, row]
        variance += solved[row] ** 2
    return variance


@allocating
def combine(table: Array, effects: Array) -> Array:
    """Each period's sum of the first terms times their effects."""
    total = np.zeros(table.shape[1])
    for term in range(len(effects)):
        effect = effects[term]
        for period in range(len(total)):
            total[period] += effect * table[term, period]
    return total
