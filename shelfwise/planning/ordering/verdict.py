"""The verdict on identifiability, where some of the demand behind it is an estimate."""

import numpy as np

from shelfwise.models.batch import anywhere
from shelfwise.models.identifiability import identify
from shelfwise.models.sample import Sample
from shelfwise.planning.ordering.problem import Workings


def verdict_allowing_for_estimates(workings: Workings) -> np.ndarray:
    """`identifiable` must also hold without the demand that the times of sales restored.

    That demand rests on each day having kept its usual rhythm. Where the best order can be told
    only with its help, the verdict is `undecided`.
    """
    problem, panel = workings.problem, workings.panel
    verdict = problem.identifiability.verdict
    if panel.recorded is panel.sample:
        return verdict
    recent = np.s_[:, -problem.sample.sales.shape[1] :]
    estimated = (panel.recorded.sold_out & ~panel.sample.sold_out & panel.sample.observed)[recent]
    rows = anywhere(estimated) & problem.identifiability.identifiable
    if not rows.any():
        return verdict
    sales = (panel.sample.sales - panel.restored * panel.recorded.sold_out)[recent]
    # Where stock is not known, a day that lasted had at least what it sold, and maybe no more.
    stock = np.where(
        estimated, sales, np.fmax((panel.recorded.stock - panel.reserved)[recent], sales)
    )
    as_sold = Sample(sales, stock, estimated | panel.sample.sold_out[recent])
    forecast = workings.forecast
    restated = forecast.restate(as_sold, *forecast.in_period(workings.supply.pipeline.first_sale))
    evidence = identify(restated.take(rows), problem.costs.ratio[rows], problem.settings.confidence)
    verdict[rows] = np.where(evidence.identifiable, "identifiable", "undecided")
    return verdict
