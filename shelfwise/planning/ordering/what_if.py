"""What any quantity of a line would cost, earn and leave on the shelf, by a run's own steps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shelfwise.models.ageing import Shelf
from shelfwise.models.batch import Array
from shelfwise.planning import engine
from shelfwise.planning.demand.forecast_table import forecast_rows
from shelfwise.planning.demand.hindsight import past_rows
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.ordering.holds import find_holds
from shelfwise.planning.ordering.profit import read_earnings
from shelfwise.policies.problem import Decision


class WhatIf:
    """Every store's series of a product. No policy is asked, since the quantity is given."""

    def __init__(self, shard: Shard, history: History, patterns: engine.Patterns) -> None:
        self._evidence = engine.gather_evidence(shard, history, patterns)
        self._stores = pd.Index(shard.series.store)
        is_planned = find_holds(self._evidence) == ""
        self._planned = self._stores[is_planned]
        if is_planned.any():
            self._workings = engine.work_out(self._evidence.of_series(is_planned))
            undecided = Decision(np.zeros(len(self._planned)), "")
            self._earnings, _ = read_earnings(self._workings, undecided)

    def can_judge(self, store: str) -> bool:
        return store in self._planned

    def figures(self, store: str, units: float) -> dict[str, float]:
        """The columns of `orders` that an override of `units` would give."""
        row, workings = self._planned.get_loc(store), self._workings
        arriving = units * workings.shard.reliability.fill
        chance = (1 - workings.need.covered.below(arriving - 1e-9)).clip(0, 1)
        return {
            "order_cost": float(units * workings.problem.costs.cost[row]),
            "expected_profit": float(self._earnings.expected(arriving)[row]),
            "sellout_chance": float(chance[row] * workings.supply.pipeline.covering[row].any()),
        }

    def past(self, store: str) -> pd.DataFrame:
        evidence = self._evidence
        rows = past_rows(evidence.shard, evidence.panel, evidence.forecast)
        return rows[rows.store == store]

    def ahead(self, store: str, units: float) -> pd.DataFrame:
        """Each coming period's forecast, deliveries and stock, with no order after this one.

        `stock` is what a period opens with if demand comes as expected.
        """
        evidence, periods = self._evidence, self._evidence.shard.settings.forecast_periods
        if self.can_judge(store):
            row, pipeline = self._planned.get_loc(store), self._workings.supply.pipeline
            covered = int(pipeline.lead[row] + pipeline.cover[row])
            periods = max(periods, covered)
            # What does not keep has no stock to follow once its cover has ended.
            projected = periods if pipeline.keeps[row] else covered
        settings = evidence.shard.settings
        settings = settings.model_copy(update={"forecast_days": periods * settings.period_days})
        rows = forecast_rows(replace(evidence, shard=replace(evidence.shard, settings=settings)))
        rows = rows[rows.store == store].reset_index(drop=True)
        if not (self.can_judge(store) and len(rows)):
            return rows.assign(coming=np.nan, ordered=np.nan, stock=np.nan)
        return rows.join(self._project(row, units, rows.expected_demand.to_numpy()[:projected]))

    def _project(self, row: int, units: float, demand: Array) -> pd.DataFrame:
        pipeline, periods = self._workings.supply.pipeline.take(np.array([row])), len(demand)
        due = pipeline.doubtful_periods[0][..., None] == np.arange(periods)
        # The order's own simulation may stop sooner, and leaves out what is due after its end.
        arrivals = np.pad(pipeline.arrivals[0], (0, periods))[:periods]
        lasting = np.pad(pipeline.lasting, ((0, 0), (0, periods)), "edge")[:, : periods + 1]
        coming = arrivals + pipeline.doubtful_units[0] @ due.mean(axis=1)
        ordered = units * (np.arange(periods) == pipeline.lead[0])
        arriving = coming + ordered * self._workings.shard.reliability.fill[row]
        shelf = Shelf.holding(pipeline.life, pipeline.on_hand, lasting)
        stock = np.zeros(periods)
        for period in range(periods):
            shelf.receive(arriving[period : period + 1])
            stock[period] = shelf.total[0]
            shelf.take(demand[period : period + 1], pipeline.freshest_first)
            shelf.end_period()
        return pd.DataFrame({"coming": coming, "ordered": ordered, "stock": stock})
