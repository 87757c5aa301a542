import numpy as np
import pytest

from shelfwise.models.bands import kaplan_meier_band
from shelfwise.models.sample import Sample


@pytest.mark.parametrize("unit", [1, 0.01])
def test_a_sell_out_leaves_before_exact_sales_of_the_same_size(unit):
    sample = Sample.of(unit * np.array([0, 2, 2, 3, 4, np.nan]), sold_out=[0, 1, 0, 0, 1, 0])
    band = kaplan_meier_band(sample, 0.9)
    assert band.values == pytest.approx(unit * np.array([0, 2, 3, 4]))
    assert 1 - band.probability == pytest.approx(np.cumprod([4 / 5, 2 / 3, 1 / 2, 1]))


def test_the_band_is_the_exponential_greenwood_interval():
    band = kaplan_meier_band(Sample.of([1] * 30 + [2] * 70), 0.95)
    factor = np.exp(1.96 * np.sqrt(30 / (100 * 70)) / np.log(0.7))
    expected = 1 - 0.7**factor, 1 - 0.7 ** (1 / factor)
    assert (band.low[0], band.high[0]) == pytest.approx(expected, abs=1e-4)


def test_no_confidence_leaves_the_curve_alone():
    band = kaplan_meier_band(Sample.of([1, 2, 3, 4]), 0)
    assert band.low == pytest.approx([0.25, 0.5, 0.75, 1])
    assert band.high == pytest.approx(band.low)


def test_a_series_that_was_never_seen_has_an_empty_band():
    assert kaplan_meier_band(Sample.of([np.nan]), 0.9).values.size == 0
