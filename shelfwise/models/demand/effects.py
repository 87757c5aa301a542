"""Events, prices and other drivers, in one log-linear regression so that each gets its due."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from shelfwise.models.batch import Array, divide
from shelfwise.models.demand.evidence import Reading
from shelfwise.models.demand.pooling import (
    Belief,
    Regression,
    Spreads,
    learn_from_chain,
    product_beliefs,
)
from shelfwise.models.demand.records import Feature, Records

# Prior variances of a coefficient: for the chain, a category, a product and a series.
SPREADS = {
    "event": (0.15, 0.02, 0.06, 0.02),
    "price": (4.0, 0.3, 0.4, 0.1),
    "driver": (0.05, 0.01, 0.02, 0.003),
    "after event": (0.003, 0.001, 0.002, 0.0005),
    "after price": (0.1, 0.02, 0.04, 0.005),
    "rival event": (0.02, 0.01, 0.02, 0.002),
    "rival price": (0.5, 0.2, 0.2, 0.02),
    "rival driver": (0.02, 0.01, 0.02, 0.002),
}
# Goods are marked down when they are not selling, which must not teach that a cut loses sales.
_SIGNS = {"price": -1, "after price": 1, "after event": -1, "rival price": 1, "rival event": -1}
# Before there is a level, log sales are set against a mean that moves this far in a week.
_OPENING_GAIN, _OPENING_NOISE = 0.15, 0.1
_BLOCK = 32


@dataclass(frozen=True)
class ChainEffects:
    """Each feature's coefficient and its variance: by category, and under None for any other."""

    beliefs: dict[Feature, dict[str | None, tuple[float, float]]] = field(default_factory=dict)
    product_spread: dict[Feature, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Effects:
    """`belief` is series x features, in the order of `records.features`."""

    records: Records
    belief: Belief
    # Features x series: how much of each feature today's level has taken in.
    followed: Array

    @classmethod
    def opening(cls, records: Records, usual: Array) -> Self:
        """From the logarithms of plain sales, against periods that are `usual` times as busy."""
        seen, usual = records.seen, usual[: records.periods]
        mean = usual * divide((records.sales * seen).sum(axis=0), (usual * seen).sum(axis=0))
        ratio = np.log((records.sales + 0.5) / (mean + 0.5))
        gain = divide(seen, np.cumsum(seen, axis=0))
        gain = np.maximum(gain, seen * _OPENING_GAIN / records.periods_per_week)
        precision = seen * (gain < 1) * mean / (1 + _OPENING_NOISE * mean)
        both, followed = _regress([*records.features.values(), ratio], gain, precision, precision)
        regression = Regression(both.gram[:, :-1, :-1], both.gram[:, :-1, -1])
        return cls(records, _pool(records, regression, ChainEffects())[0], followed[:-1])

    @cached_property
    def factor(self) -> Array:
        total = np.zeros(self.records.exposure.shape)
        for slope, values in zip(self.belief.mean.T, self.records.features.values(), strict=True):
            total += slope * values
        return np.exp(total)

    @cached_property
    def lifts(self) -> dict[Feature, Array]:
        """The logarithm of what each feature does over the horizon."""
        return {
            feature: slope * values[self.records.periods :]
            for slope, (feature, values) in zip(
                self.belief.mean.T, self.records.features.items(), strict=True
            )
        }

    @property
    def doubt(self) -> Array:
        """Features that come together are taken to err alone, which overstates it a little."""
        doubt = np.zeros((self.records.horizon, len(self.records.grain)))
        for variance, values, followed in zip(
            self.belief.variance.T, self.records.features.values(), self.followed, strict=True
        ):
            doubt += variance * (values[self.records.periods :] - followed) ** 2
        return doubt

    def of(self, feature: Feature) -> Belief:
        """One feature's coefficient and variance for each series."""
        column = list(self.records.features).index(feature)
        return Belief(self.belief.mean[:, column], self.belief.variance[:, column])

    def refit(self, reading: Reading, lesson: ChainEffects | None) -> tuple[Self, ChainEffects]:
        track, evidence = reading.track, reading.evidence
        step, followed = _regress(
            list(self.records.features.values()),
            gain=evidence.precision * track.doubt[:-1],
            precision=evidence.precision,
            score=evidence.total - evidence.precision,
        )
        moment = step.moment + np.einsum("sij,sj->si", step.gram, self.belief.mean)
        belief, lesson = _pool(self.records, Regression(step.gram, moment), lesson)
        # Sales of k times the forecast ask for a step of k - 1, where its logarithm is right.
        reach = self._reach
        rise = np.abs(belief.mean - self.belief.mean) * reach
        is_rise = (belief.mean > self.belief.mean) | ~self._is_event
        damping = np.where(is_rise, divide(np.log1p(rise), rise, 1), 1)
        mean = self.belief.mean + damping * (belief.mean - self.belief.mean)
        return replace(self, belief=Belief(mean, belief.variance), followed=followed), lesson

    @property
    def _is_event(self) -> np.ndarray:
        return np.array([feature.kind == "event" for feature in self.records.features])

    @property
    def _reach(self) -> Array:
        past = np.s_[: self.records.periods]
        return np.array([np.abs(v[past]).max(axis=0) for v in self.records.features.values()]).T


def _regress(
    columns: list[np.ndarray], gain: Array, precision: Array, score: Array
) -> tuple[Regression, Array]:
    """The level follows a feature's effect as it follows anything else, by `gain` a period.

    So an error is regressed on the part of the feature that the level has not yet followed.
    That is generalised least squares, and a slow drift in a feature then teaches nothing.
    """
    periods, series = gain.shape
    followed = np.zeros((len(columns), series))
    gram, moment = np.zeros((series, len(columns), len(columns))), np.zeros(followed.T.shape)
    for start in range(0, periods, _BLOCK):
        rows = np.s_[start : min(start + _BLOCK, periods)]
        fresh = np.stack([column[rows] for column in columns], axis=1).astype(float)
        for values, share in zip(fresh, gain[rows], strict=True):
            values -= followed
            followed += share * values
        by_series = np.ascontiguousarray(fresh.T)
        gram += (by_series * precision[rows].T[:, None]) @ by_series.swapaxes(1, 2)
        moment += np.einsum("tfs,ts->sf", fresh, score[rows])
    return Regression(gram, moment), followed


def _pool(
    records: Records, series: Regression, lesson: ChainEffects | None
) -> tuple[Belief, ChainEffects]:
    features = list(records.features)
    spreads = Spreads(*np.array([SPREADS[feature.kind] for feature in features]).T)
    products = series.for_the_parent(spreads.series).summed(records.product)
    names, category = np.unique(records.category[records.product_starts], return_inverse=True)
    if lesson is None:
        chain, categories, spread = learn_from_chain(products, category, spreads)
        means = np.vstack([chain.mean, categories.mean]).T
        variances = np.vstack([chain.variance + spreads.category, categories.variance]).T
        lesson = ChainEffects(
            {
                feature: dict(zip([None, *names], zip(mean, variance, strict=True), strict=True))
                for feature, mean, variance in zip(features, means, variances, strict=True)
            },
            dict(zip(features, spread, strict=True)),
        )
    parents, spread = _parents(lesson, features, names, spreads)
    shared = product_beliefs(products, parents.at(category), spread)
    signs = np.array([_SIGNS.get(feature.kind, 0) for feature in features])
    return _with_signs(series, shared.at(records.product), spreads.series, signs), lesson


def _with_signs(series: Regression, parent: Belief, spread: Array, signs: Array) -> Belief:
    """A coefficient of the wrong sign is held at zero, and the others are fitted without it."""
    belief = series.given(parent, spread)
    if not (wrong := belief.mean * signs < 0).any():
        return belief
    # Where the parent's was wrong too, its other coefficients had been making up for that one.
    is_met = np.diagonal(series.gram, axis1=1, axis2=2) > 0
    wider = spread + parent.variance * (wrong & is_met).any(axis=1, keepdims=True)
    held = Belief(parent.mean * ~wrong, parent.variance)
    mean = series.given(held, np.where(wrong, 1e-9, wider)).mean
    return Belief(mean * (~wrong & (mean * signs >= 0)), belief.variance)


def _parents(
    lesson: ChainEffects, features: list[Feature], categories: np.ndarray, spreads: Spreads
) -> tuple[Belief, Array]:
    """What the chain never met is left to each product, with all of the prior's doubt."""
    table = np.zeros((len(categories), len(features), 2))
    spread = spreads.chain + spreads.category + spreads.product
    for column, feature in enumerate(features):
        if known := lesson.beliefs.get(feature):
            table[:, column] = [known.get(name, known[None]) for name in categories]
            spread[column] = lesson.product_spread[feature]
    return Belief(table[..., 0], table[..., 1]), spread
