"""Every tied line of the chain before baskets are chosen: what is settled, and what is free."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.planning.baskets.offers import Offers
from shelfwise.planning.baskets.ties import LINE, Ties
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.supply.incoming import approved_units


@dataclass(frozen=True)
class Standing:
    """Its lines are the chain's series, and then any others that were ordered today."""

    ties: Ties
    # This run plans it.
    in_scope: Mask
    # Units that count whatever is chosen: overrides, approved and untied lines, and other runs'.
    fixed: Array
    is_approved: Mask
    # The lines of this run that have a choice, in order, and the position of each.
    offers: Offers | None
    offered: Index

    @classmethod
    def of(cls, whole: Shard, offers: Offers | None, in_scope: Mask, advice: pd.DataFrame) -> Self:
        """`advice` has the store, sku and order_qty of this run's lines, and of other runs'."""
        approved, advised = approved_units(whole), whole.overridden()[0]
        row = whole.locate(advice)
        stands = (row >= 0) & np.isnan(advised[row])
        advised[row[stands]] = advice.order_qty.to_numpy(float)[stands]
        offered = np.zeros(0, np.intp)
        if offers is not None:
            offered = whole.locate(pd.DataFrame({"store": offers.store, "sku": offers.sku}))
            order = np.argsort(offered)
            order = order[in_scope[offered[order]]]
            offers, offered = (offers.take(order) if len(order) else None), offered[order]
            advised[offered] = 0

        today = whole.lines[(whole.lines.ordered == 0) & whole.lines.cancelled.isna()]
        unlisted = today[whole.locate(today) < 0].sort_values([*KEYS, "order_id"])
        lines = whole.series[LINE]
        if len(unlisted):
            known = unlisted.rename(columns={"unit_cost": "cost"}).reindex(columns=LINE)
            lines = pd.concat([lines, known.astype(lines.dtypes.to_dict())])
        extra = unlisted.units.to_numpy(float)
        return cls(
            ties=Ties.of(lines, whole.suppliers, whole.limits),
            in_scope=np.append(in_scope, np.zeros(len(extra), bool)),
            fixed=np.append(np.fmax(advised, approved), extra),
            is_approved=np.append(approved, extra) > 0,
            offers=offers,
            offered=offered,
        )

    @property
    def own(self) -> Array:
        """Each line's units if nothing tied it."""
        units = self.fixed.copy()
        if self.offers is not None:
            units[self.offered] = (self.offers.own * self.offers.step).round(9)
        return units
