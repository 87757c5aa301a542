"""The families as scipy has them."""

import numpy as np
from scipy import stats

PARAMETERS = {
    "truncated_normal": (30.0, 30.0),
    "normal": (100.0, 20.0),
    "lognormal": (3.0, 0.6),
    "exponential": (0.0, 40.0),
}


def scipy_form(family, location, scale):
    if family == "truncated_normal":
        return stats.truncnorm, (-location / scale, np.inf, location, scale)
    if family == "lognormal":
        return stats.lognorm, (scale, 0, np.exp(location))
    return (stats.norm, (location, scale)) if family == "normal" else (stats.expon, (0, scale))


def scipy_law(family, location, scale):
    law, shape = scipy_form(family, location, scale)
    return law(*shape)
