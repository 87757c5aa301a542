"""The plain rules that the maximin orders are measured against."""

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.costs import Costs
from shelfwise.models.parametric.fit import fit_family
from shelfwise.models.parametric.orders import parametric_order
from shelfwise.models.product_limit import kaplan_meier_order
from shelfwise.models.sample import Sample


def empirical_order(sample: Sample, costs: Costs) -> Array:
    """The critical quantile of sales, as if no period had sold out."""
    return kaplan_meier_order(Sample.of(sample.sales), costs)


def cohen_order(sample: Sample, costs: Costs) -> Array:
    """The critical quantile of a normal fitted to censored sales; NaN if all sold out.

    Section 5.3 gives an equation after Cohen (1959), for one level, which can have two roots.
    This maximises the censored likelihood instead, at any number of levels.
    """
    whole = (np.nan_to_num(sample.sales) % 1 == 0).all(axis=1)
    return parametric_order(fit_family("normal", sample, whole), costs, 0.0).order
