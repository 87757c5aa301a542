"""The periods that a fit rests on."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask, divide


@dataclass(frozen=True)
class Evidence(Batch):
    """Series x periods. Where `used`, `values` are demand if `exact`, and else a bound below it."""

    values: Array
    used: Mask
    exact: Mask

    def mean(self, terms: Array) -> Array:
        """Over the periods used."""
        return _mean(terms, self.used)

    def exact_moments(self, values: Array) -> tuple[Array, Array]:
        """The mean and variance over the periods that show demand in full."""
        mean = _mean(values, self.exact)
        return mean, _mean((values - mean[:, None]) ** 2, self.exact)


def _mean(terms: Array, among: Mask) -> Array:
    return divide(np.where(among, terms, 0).sum(axis=1), among.sum(axis=1))
