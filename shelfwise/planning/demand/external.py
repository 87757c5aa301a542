"""The `external_demand` table as one distribution of a period's demand for each series."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array, Batch, Mask
from shelfwise.models.distribution import Distribution
from shelfwise.models.risk.families import family_quantiles

# A family, or a barycentre with more atoms than this, becomes this many equally likely values.
_ATOMS = 500
_LEVELS = (np.arange(_ATOMS) + 0.5) / _ATOMS
# Probabilities that were rounded to two places may miss 1 by this much.
_ROUNDING = 0.025
_NUMBERS = ["weight", "units", "probability", "mean", "sd"]


@dataclass(frozen=True)
class External(Batch):
    """`demand` counts only where it is `given`. `faults` says why a source was left out, or ""."""

    demand: Distribution
    given: Mask
    faults: np.ndarray


@dataclass(frozen=True)
class _Source:
    """`mass` sums to the source's weight. A source with a `fault` has none."""

    values: Array
    mass: Array
    fault: str = ""


def external_distribution(series: pd.DataFrame, external_demand: pd.DataFrame) -> External:
    """Each series' weighted mixture of its sources.

    A source's rows for a store replace its rows for every store. A faulty source is left out,
    and the series keeps its other sources.
    """
    faults = np.full(len(series), "", dtype=object)
    mixtures: dict[int, tuple[Array, Array]] = {}
    if len(external_demand):
        sources = _read_sources(external_demand[external_demand["sku"].isin(series["sku"])])
        for row, (store, sku) in enumerate(zip(series["store"], series["sku"], strict=True)):
            named = sources.get((None, sku), {}) | sources.get((store, sku), {})
            own = [named[name] for name in sorted(named)]
            faults[row] = " ".join(source.fault for source in own if source.fault)
            if any(source.mass.any() for source in own):
                mixtures[row] = _barycentre(own)

    width = max((len(atoms) for atoms, _ in mixtures.values()), default=1)
    values, weights = np.zeros((2, len(series), width))
    weights[:, 0] = 1
    present = np.zeros(len(series), dtype=bool)
    for row, (atoms, mass) in mixtures.items():
        values[row], present[row] = atoms[-1], True
        values[row, : len(atoms)], weights[row, : len(atoms)] = atoms, mass
    return External(Distribution(values, weights), present, faults)


def _read_sources(table: pd.DataFrame) -> dict[tuple[str | None, str], dict[str, _Source]]:
    """Sources by name, for each store (None for every store) and sku."""
    numbers = table[_NUMBERS].to_numpy(dtype=float, na_value=np.nan)
    text = table[["store", "sku", "source", "family"]].to_numpy(dtype=object, na_value=None)
    groups = defaultdict(list)
    for row, (store, sku, name, _) in enumerate(text):
        groups[store, sku, name or ""].append(row)
    sources: dict[tuple[str | None, str], dict[str, _Source]] = defaultdict(dict)
    for (store, sku, name), rows in groups.items():
        try:
            source = _read_source(numbers[rows], [f for f in text[rows, 3] if f])
        except ShelfwiseError as error:
            fault = f"External source {name!r} was left out: {error}"
            source = _Source(np.empty(0), np.empty(0), fault)
        sources[store, sku][name] = source
    return sources


def _read_source(numbers: Array, families: list[str]) -> _Source:
    weights, units, probability, mean, sd = numbers.T
    weight, *others = set(weights[~np.isnan(weights)].tolist()) or {1.0}
    if others or not 0 <= weight < np.inf:
        raise ShelfwiseError("give it one weight, of 0 or more.")
    if families:
        if len(numbers) > 1 or not np.isnan([units, probability]).all():
            raise ShelfwiseError("give either one row with a family, or units and probabilities.")
        values = family_quantiles(families[0], mean[0], sd[0], _LEVELS)
        return _Source(values, np.full(_ATOMS, weight / _ATOMS))
    histogram = np.array([units, probability])
    if not (np.isfinite(histogram) & (histogram >= 0)).all():
        raise ShelfwiseError("give every row units and a probability of 0 or more, or a family.")
    total = probability.sum()
    if abs(total - 1) > _ROUNDING:
        raise ShelfwiseError(f"its probabilities sum to {total:g}. Make them sum to 1.")
    return _Source(units, weight * probability / total)


def _barycentre(sources: list[_Source]) -> tuple[Array, Array]:
    values = np.concatenate([source.values for source in sources])
    mass = np.concatenate([source.mass for source in sources])
    atoms, position = np.unique(values[mass > 0], return_inverse=True)
    weights = np.bincount(position, mass[mass > 0]) / mass.sum()
    if len(atoms) > _ATOMS:
        return atoms[np.searchsorted(np.cumsum(weights), _LEVELS)], np.full(_ATOMS, 1 / _ATOMS)
    return atoms, weights
