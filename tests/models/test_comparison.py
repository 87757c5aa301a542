import numpy as np
import pytest
from scipy import signal, stats

from shelfwise.errors import ShelfwiseError
from shelfwise.models.comparison import diebold_mariano


def test_without_lags_it_is_the_paired_t_test():
    first, second = np.random.default_rng(0).gamma(2, size=(2, 40))
    ours, theirs = diebold_mariano(first, second, lags=0), stats.ttest_rel(first, second)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))


def test_one_lag_matches_arithmetic_and_skips_missing_periods():
    # The gaps 1, 2, 3, 6 centre to -2, -1, 0, 3: squares sum to 14, and neighbours' products to 2.
    result = diebold_mariano([1, 2, 3, 6, 9], [0, 0, 0, 0, np.nan], lags=1)
    assert (result.periods, result.statistic) == pytest.approx((4, 3 / np.sqrt(16 / (4 * 2))))


def test_correlated_losses_raise_far_fewer_false_alarms_with_the_default_lags():
    gaps = signal.lfilter([1], [1, -0.5], np.random.default_rng(1).normal(size=(2000, 300)))

    def alarms(lags):
        return np.mean([diebold_mariano(g, 0 * g, lags).p_value < 0.05 for g in gaps])

    assert alarms(None) < 0.08
    assert alarms(0) > 0.2


def test_equal_losses_do_not_differ_and_a_constant_gap_does():
    assert diebold_mariano([1, 2, 3], [1, 2, 3]).p_value == 1
    assert diebold_mariano([1, 2, 3], [2, 3, 4]).statistic == -np.inf


def test_too_few_periods_give_no_verdict():
    assert np.isnan(diebold_mariano([1], [2]).p_value)


def test_losses_that_do_not_pair_up_are_refused():
    with pytest.raises(ShelfwiseError, match="pair up"):
        diebold_mariano([1, 2], [1])
