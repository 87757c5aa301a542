"""The four families, each with a location and a scale. Arguments broadcast together.

`above` is P(D > level), for a level of 0 or more, and `lost` is E (D - stock)+.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr, ndtri, ndtri_exp

from shelfwise.models.batch import Array

Family = Literal["truncated_normal", "normal", "lognormal", "exponential"]


def normal_excess(z: Array) -> Array:
    """E[Z - z | Z > z] for a standard normal Z, in a form that is stable in both tails."""
    return np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2)) - z


@dataclass(frozen=True)
class Normal:
    location: Array
    scale: Array

    def above(self, level: Array) -> Array:
        return ndtr((self.location - level) / self.scale)

    def quantile(self, probability: Array) -> Array:
        return self.location + self.scale * ndtri(probability)

    def mean(self) -> Array:
        return self.location

    def lost(self, stock: Array) -> Array:
        return self.above(stock) * self.scale * normal_excess((stock - self.location) / self.scale)


class TruncatedNormal(Normal):
    """A normal given that it is positive. The location and scale are the parent's."""

    def above(self, level: Array) -> Array:
        return np.exp(log_ndtr((self.location - level) / self.scale) - self._log_kept())

    def quantile(self, probability: Array) -> Array:
        """Equation (3)."""
        return self.location - self.scale * ndtri_exp(np.log1p(-probability) + self._log_kept())

    def mean(self) -> Array:
        return self.scale * normal_excess(-self.location / self.scale)

    def _log_kept(self) -> Array:
        return log_ndtr(self.location / self.scale)


@dataclass(frozen=True)
class Lognormal:
    """The location and scale are those of log demand."""

    location: Array
    scale: Array

    def above(self, level: Array) -> Array:
        return ndtr(self._score(level))

    def quantile(self, probability: Array) -> Array:
        """Equation (5)."""
        return np.exp(self.location + self.scale * ndtri(probability))

    def mean(self) -> Array:
        return np.exp(self.location + self.scale**2 / 2)

    def lost(self, stock: Array) -> Array:
        return self.mean() * ndtr(self._score(stock) + self.scale) - stock * self.above(stock)

    def _score(self, level: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (self.location - np.log(level)) / self.scale


@dataclass(frozen=True)
class Exponential:
    """The scale is the mean. The location is 0."""

    location: Array
    scale: Array

    def above(self, level: Array) -> Array:
        return np.exp(-level / self.scale)

    def quantile(self, probability: Array) -> Array:
        return -self.scale * np.log1p(-probability)

    def mean(self) -> Array:
        return self.scale

    def lost(self, stock: Array) -> Array:
        return self.scale * self.above(stock)


LAWS: dict[Family, type[Normal | Lognormal | Exponential]] = {
    "truncated_normal": TruncatedNormal,
    "normal": Normal,
    "lognormal": Lognormal,
    "exponential": Exponential,
}
