"""What the other products of a category are doing: a promotion wins some of its sales from them."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, divide


@dataclass(frozen=True)
class Shelf:
    """One feature of a category's products, in one store or on average over all."""

    total: Array
    # Each product's part of the total, so that none is its own rival.
    products: dict[str, Array]


# By category and store. The store is None for the chain's average.
Shelves = dict[tuple[str, str | None], Shelf]


def survey_shelves(
    values: Array, category: np.ndarray, store: np.ndarray, sku: np.ndarray
) -> Shelves:
    """A store has a shelf of its own where most of the category's products are known in it."""
    shelves: Shelves = {}
    for name in set(category[values.any(axis=0)]) - {""}:
        rows = np.flatnonzero(category == name)
        skus = np.unique(sku[rows])
        if len(skus) < 2:
            continue
        products = {each: values[:, rows[sku[rows] == each]].mean(axis=1) for each in skus}
        shelves[name, None] = Shelf(np.sum([*products.values()], axis=0), products)
        for place in np.unique(store[rows]):
            local = rows[store[rows] == place]
            if len(local) > len(skus) / 2:
                products = {sku[row]: values[:, row] for row in local}
                shelves[name, place] = Shelf(values[:, local].sum(axis=1), products)
    return shelves


def among_rivals(
    shelves: Shelves, category: np.ndarray, store: np.ndarray, sku: np.ndarray
) -> Array:
    """For each series, the mean of the feature over the other products on its shelf."""
    periods = len(next(iter(shelves.values())).total)
    rivals = np.zeros((len(sku), periods))
    for row, (name, place, own) in enumerate(zip(category, store, sku, strict=True)):
        if shelf := shelves.get((name, place)) or shelves.get((name, None)):
            others = len(shelf.products) - (own in shelf.products)
            rivals[row] = divide(shelf.total - shelf.products.get(own, 0), others)
    return rivals.T.round(12)
