"""One series' Kaplan-Meier curve with its confidence band, from lifelines."""

from dataclasses import dataclass

import numpy as np

from shelfwise.errors import ShelfwiseError
from shelfwise.models.batch import Array
from shelfwise.models.sample import Sample


@dataclass(frozen=True)
class Band:
    """P(demand <= value) at each distinct sale, ascending, between `low` and `high`.

    The curve stops short of 1 where sell-outs hide the highest demand.
    """

    values: Array
    probability: Array
    low: Array
    high: Array


def kaplan_meier_band(sample: Sample, confidence: float) -> Band:
    """The estimate with pointwise exponential Greenwood intervals. Empty if nothing was seen."""
    if len(sample.sales) != 1:
        raise ShelfwiseError("A band is for one series. Choose it with sample.take.")
    if not sample.count[0]:
        return Band(*np.empty((4, 0)))
    from lifelines import KaplanMeierFitter

    values, rank = np.unique(sample.sales[sample.observed], return_inverse=True)
    sold_out = sample.sold_out[sample.observed]
    # A sell-out at k means demand >= k, where lifelines reads > k. The curve depends only on
    # order, so half a rank puts it just before k in whole and decimal units alike.
    times = np.arange(1.0, len(values) + 1)
    fitter = KaplanMeierFitter(alpha=1 - confidence).fit(times[rank] - sold_out / 2, ~sold_out)
    probability = 1 - fitter.survival_function_.iloc[:, 0]
    table = fitter.confidence_interval_cumulative_density_.assign(probability=probability)
    *ends, estimate = table.reindex(times, method="ffill").to_numpy().T
    return Band(values, estimate, np.min(ends, axis=0), np.max(ends, axis=0))
