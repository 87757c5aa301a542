"""The newsvendor's economics."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from shelfwise.models.batch import Array, Batch


@dataclass(frozen=True)
class Costs(Batch):
    """Money for one unit, with one entry for each series.

    Stocking q against demand D earns
    price min(D, q) + salvage (q - D)+ - shortage (D - q)+ - cost q.
    """

    price: Array
    cost: Array
    salvage: Array
    shortage: Array

    @classmethod
    def of(
        cls, price: ArrayLike, cost: ArrayLike, salvage: ArrayLike = 0, shortage: ArrayLike = 0
    ) -> Self:
        """Costs from numbers or arrays, broadcast together."""
        columns = np.broadcast_arrays(*np.atleast_1d(price, cost, salvage, shortage))
        return cls(*(column.astype(float) for column in columns))

    @property
    def underage(self) -> Array:
        """What a lost sale costs."""
        return self.price - self.cost + self.shortage

    @property
    def overage(self) -> Array:
        """What a leftover costs."""
        return self.cost - self.salvage

    @property
    def ratio(self) -> Array:
        """The critical ratio: the best order is this quantile of demand."""
        return self.underage / (self.underage + self.overage)

    def profit(self, stock: Array, sales: Array, demand: Array) -> Array:
        """Profit of `stock`, from the sales and demand that it meets, or from their means."""
        revenue = (self.price - self.salvage) * sales
        return revenue - self.overage * stock - self.shortage * (demand - sales)
