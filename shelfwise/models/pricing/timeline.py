"""What follows from a series' dates alone. Series with the same dates share the work."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from shelfwise.models.batch import Array, Index, anywhere

WEEKDAYS, SEASON, DRIFT = range(3)
# Correlations of one period's error with the next one's.
CORRELATIONS = np.array([0, 0.2, 0.4, 0.55, 0.7, 0.82, 0.92])
_KNOT_DAYS = 14
_MOST_KNOTS = 40
_YEAR = 365.25


@dataclass(frozen=True)
class Timeline:
    """Periods that began `days_ago` days before the one to be priced, oldest first."""

    days_ago: Index

    @cached_property
    def parts(self) -> tuple[Array, Index]:
        """The level's terms, less their values in the period to be priced, and each one's part."""
        ages = np.append(self.days_ago, 0)
        weekdays = ages % 7 == np.arange(7)[:, None]
        # The level stays where the latest period left it.
        time, span = np.maximum(ages - ages[-2], 0), ages[0] - ages[-2]
        waves = np.arange(1, 5)[:, None]
        angles = np.pi * time * waves / max(span, 4 * _KNOT_DAYS)
        spacing = max(_KNOT_DAYS, span / _MOST_KNOTS)
        drift = (time / spacing - np.arange(span // spacing + 1)[:, None]).clip(0, 1)
        terms = np.concatenate([weekdays, np.sin(angles) / waves, np.cos(angles) / waves, drift])
        part = np.repeat([WEEKDAYS, SEASON, DRIFT], [7, 2 * len(waves), len(drift)])
        return terms[:, :-1] - terms[:, -1:], part

    @cached_property
    def slow_waves(self) -> Array:
        """Centred and orthonormal, a row for each."""
        span = self.days_ago[0] - self.days_ago[-1] + 1
        cycles = [2 * span, span, _YEAR] if span > 1.25 * _YEAR else [2 * span, span]
        angles = 2 * np.pi * self.days_ago / np.array(cycles)[:, None]
        waves = np.concatenate([np.sin(angles), np.cos(angles)])
        _, sizes, basis = np.linalg.svd(waves - waves.mean(axis=1)[:, None], full_matrices=False)
        # Two cycles can be of one length, and then one of them adds nothing.
        return np.asarray(basis * (sizes > 1e-12 * sizes[0])[:, None])

    @cached_property
    def carried(self) -> Array:
        """Correlations x periods: the share of the error before it that a period inherits."""
        gaps = self.days_ago[:-1] - self.days_ago[1:]
        carried = np.zeros((len(CORRELATIONS), len(self.days_ago)))
        carried[:, 1:] = CORRELATIONS[:, None] ** (gaps / gaps.min())
        return carried

    @cached_property
    def log_fresh(self) -> Array:
        """For each correlation, the log determinant that whitening takes from the errors."""
        return np.asarray(np.log1p(-(self.carried**2)).sum(axis=1) / 2)

    def whitened_products(self, table: Array) -> Array:
        """Correlations x terms x terms, once what each period inherits is taken out.

        Such products are a weighted sum of those of the periods and of their changes. The weights
        are the same for all periods but those at an end or a gap, so two sums serve throughout.
        """
        usual, odd, extra = self._weights
        changes = table.copy()
        changes[:, 1:] -= table[:, :-1]
        both = np.array([table @ table.T, changes @ changes.T])
        edges = np.concatenate([table[:, odd[0]], changes[:, odd[1]]], axis=1)
        products = (usual @ both.reshape(2, -1)).reshape(-1, len(table), len(table))
        products += ((edges * extra[:, None]).reshape(-1, edges.shape[1]) @ edges.T).reshape(
            products.shape
        )
        return np.asarray(products)

    @cached_property
    def _weights(self) -> tuple[Array, list[Index], Array]:
        """The usual two weights, the periods and the changes that have others, and by how much."""

        def weights(own: Array, following: Array) -> Array:
            return np.array([1 / (1 + own) - following / (1 + following), own / (1 - own**2)])

        usual = weights(CORRELATIONS, CORRELATIONS)
        extra = weights(self.carried, np.roll(self.carried, -1, axis=1)) - usual[..., None]
        odd = anywhere(extra, axis=1)
        return usual.T, list(map(np.flatnonzero, odd)), extra.swapaxes(0, 1)[:, odd]


def timeline_of(days_ago: Index) -> Timeline:
    return _timeline(np.asarray(days_ago, np.intp).tobytes())


@lru_cache(maxsize=64)
def _timeline(days_ago: bytes) -> Timeline:
    return Timeline(np.frombuffer(days_ago, np.intp))
