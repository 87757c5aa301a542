import numpy as np
import pytest

from shelfwise.models.risk.families import family_quantiles

LEVELS = (np.arange(20_000) + 0.5) / 20_000


@pytest.mark.parametrize(
    ("family", "sd"),
    [
        ("normal", 4),
        ("Truncated Normal", 0.1),
        ("truncated_normal", 22),
        ("lognormal", 10),
        ("exponential", 25),
        ("gamma", 12),
        ("uniform", 5),
        ("poisson", 5),
        ("negative-binomial", 9),
    ],
)
def test_a_family_has_the_mean_and_sd_that_were_asked_for(family, sd):
    values = family_quantiles(family, 25, sd, LEVELS)
    assert (values.mean(), values.std()) == pytest.approx((25, sd), rel=2e-3)


def test_a_wide_normal_never_gives_negative_demand():
    assert family_quantiles("normal", 5, 10, LEVELS).min() == 0
