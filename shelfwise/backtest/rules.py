"""What a shop would otherwise use: textbook rules, for the closed loop to compare with."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from shelfwise.models.batch import Array, Index, Mask, divide
from shelfwise.models.product_limit import kaplan_meier
from shelfwise.models.sample import Sample

RECENT_PERIODS = 28
_SAME_WEEKDAYS = 8
# Where sell-outs hide the quantile, Kaplan-Meier tries this multiple of the highest sale.
_PROBE = 1.2


@dataclass(frozen=True)
class Rule:
    """`estimate` is "quantile" or "normal", which take sales for demand, or "kaplan_meier"."""

    estimate: str
    same_weekday: bool

    def level(self, past: Sample, ratio: Array, start: Index, end: Index, week: int) -> Array:
        """Stock for the periods from `start` up to `end`, where 0 is the one after `past`.

        Means add up over periods, and safety stocks add up as standard deviations do. A week has
        `week` periods. The level is NaN for a series with no past.
        """
        recent = self._one_period(past.last(RECENT_PERIODS), ratio)
        total, squares = np.zeros((2, len(ratio)))
        for period in range(start.min(), end.max()):
            mean, level = recent
            if self.same_weekday:
                columns = np.arange(past.sales.shape[1] - week + period % week, -1, -week)
                cut = np.s_[:, columns[:_SAME_WEEKDAYS]]
                alike = Sample(past.sales[cut], past.stock[cut], past.sold_out[cut])
                if len(columns):
                    mean, level = np.where(alike.count > 0, self._one_period(alike, ratio), recent)
            counts: Mask = (start <= period) & (period < end)
            total += counts * mean
            squares += counts * (level - mean) * np.abs(level - mean)
        return np.maximum(total + np.sign(squares) * np.sqrt(np.abs(squares)), 0)

    def _one_period(self, sample: Sample, ratio: Array) -> Array:
        """The mean and the stock level, as two rows."""
        if self.estimate == "quantile":
            sample = Sample.of(sample.sales)
        if self.estimate == "normal":
            mean = divide(np.nansum(sample.sales, axis=1), sample.count)
            squares = np.nansum((sample.sales - mean[:, None]) ** 2, axis=1)
            level = mean + ndtri(ratio) * np.sqrt(divide(squares, sample.count - 1))
        else:
            curve = kaplan_meier(sample)
            mean, level = curve.distribution().mean, curve.quantile(ratio)
            level = np.where(np.isinf(level), np.ceil(_PROBE * sample.highest_sale), level)
        return np.where(sample.count > 0, [mean, level], np.nan)


RULES = {
    "rule: recent quantile": Rule("quantile", same_weekday=False),
    "rule: weekday normal": Rule("normal", same_weekday=True),
    "rule: recent Kaplan-Meier": Rule("kaplan_meier", same_weekday=False),
    "rule: weekday Kaplan-Meier": Rule("kaplan_meier", same_weekday=True),
}
