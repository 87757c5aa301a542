"""The floors that `min_stock`, `service_level` and reservations put under an order."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, anywhere
from shelfwise.models.distribution import Distribution
from shelfwise.models.pipeline import PATHS
from shelfwise.planning.ordering.problem import Workings

# Goods sold by weight stay on sale while this much is left.
_TRACE = 0.001


@dataclass(frozen=True)
class Promises(Batch):
    """The units that must arrive for each to be kept; 0 where it is not made, or is kept anyway."""

    min_stock: Array
    service_level: Array
    reserved: Array

    @property
    def most(self) -> Array:
        return np.max([self.min_stock, self.service_level, self.reserved], axis=0)


def read_promises(workings: Workings) -> Promises:
    terms, need, pipeline = workings.shard.terms, workings.need, workings.supply.pipeline
    display, service = np.zeros((2, len(need.demand)))
    # Nothing need be on show out of season, or once the last date has passed.
    on_sale = in_season(workings)
    goes_on = on_sale & (pipeline.ends > pipeline.lead + pipeline.cover)
    rows = np.flatnonzero((terms.min_stock > 0) & goes_on)
    display[rows] = need.covered.take(rows).quantile(0.5) + terms.min_stock[rows]
    rows = np.flatnonzero((terms.service_level > 0) & on_sale)
    # Selling the last unit is selling out.
    last_unit = np.where(workings.forecast.whole[rows], 1, _TRACE)
    service[rows] = _far_quantile(need.covered.take(rows), terms.service_level[rows]) + last_unit
    older_stock = need.demand - need.covered.mean
    reserved = np.where(need.reserved > 0, need.reserved - older_stock.clip(0), 0)
    return Promises(*(units.clip(0).round(9) for units in (display, service, reserved)))


def in_season(workings: Workings) -> Mask:
    """Some period that the order covers is likely to be in the product's season."""
    return anywhere((workings.forecast.in_season > 0.5) & workings.supply.pipeline.covering)


def _far_quantile(need: Distribution, chance: Array) -> Array:
    """Past what the paths resolve, each further nine takes as much as from 90% to 99% did."""
    nines = np.log10(1 / PATHS / (1 - chance)).clip(0)
    further = need.quantile(1 - 1 / PATHS) + nines * (need.quantile(0.99) - need.quantile(0.9))
    return np.where(nines > 0, np.maximum(further, need.quantile(chance)), need.quantile(chance))
