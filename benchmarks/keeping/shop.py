"""Copies of a case played day by day, and the rules that order for them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from benchmarks.keeping.exact import Case
from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.models.demand.forecast import Forecast
from shelfwise.models.distribution import Distribution
from shelfwise.models.later_orders import allow_for_later_orders
from shelfwise.models.order_rules import Stakes, round_order
from shelfwise.models.pipeline import Pipeline
from shelfwise.models.replenishment import find_need

_HORIZON = 16


class Shop:
    def __init__(self, case: Case, copies: int, seed: int) -> None:
        self.case, self.rng = case, np.random.default_rng([seed, *repr(case).encode()])
        self.states = np.zeros((copies, case.ages + case.lead - 1), int)
        self.delivered = np.zeros(copies, int)
        self.offered: list[Index] = []
        self.sold: list[Index] = []
        self.regret: list[Array] = []

    def play(self, orders: Array) -> None:
        """One day."""
        case, (shelf, due) = self.case, np.hsplit(self.states, [self.case.ages])
        regrets = case.regrets(self.states)
        packs = np.minimum(orders // case.pack, regrets.shape[1] - 1).astype(int)
        self.regret.append(regrets[np.arange(len(packs)), packs])
        demand = self.rng.choice(len(case.chances), len(shelf), p=case.chances)
        newest = self.rng.random((len(shelf), len(case.chances))) < case.freshest_first
        newest &= np.arange(len(case.chances)) < demand[:, None]
        kept, _ = case.trade(shelf, demand, newest.sum(axis=1))
        self.offered.append(shelf.sum(axis=1))
        self.sold.append(np.minimum(demand, shelf.sum(axis=1)))
        self.states = np.column_stack([kept, due, packs * case.pack])
        self.delivered = self.states[:, kept.shape[1]]
        if not case.life:
            self.states = np.column_stack([self.states[:, :2].sum(axis=1), self.states[:, 2:]])

    def run(self, rule: Callable[["Shop"], Array], days: int) -> "Shop":
        for _ in range(days):
            self.play(rule(self))
        return self

    def ratio(self, days: int) -> float:
        """The long-run cost of the latest days' rule, over the optimum's."""
        return 1 + float(np.mean(self.regret[-days:])) / self.case.solution[0]


def optimal(shop: Shop) -> Array:
    return shop.case.regrets(shop.states).argmin(axis=1) * float(shop.case.pack)


@dataclass(frozen=True)
class KnownLaw(Batch):
    """Stands in for the demand model's forecast."""

    demand: Distribution
    mean: Array
    sd: Array
    whole: Mask
    grain: Array
    persistence: float = 0

    def without_past(self) -> "KnownLaw":
        return self

    def distributions(self, mean: Array, sd: Array) -> tuple[Array, Array]:
        periods = len(mean), 1, 1
        return np.tile(self.demand.values, periods), np.tile(self.demand.weights, periods)


def knowing_the_law(shop: Shop) -> Array:
    """Shelfwise's rule for an order, without its learning."""
    case = shop.case
    states, copies = np.unique(shop.states, axis=0, return_inverse=True)
    (pipeline, law), ones = _pose(case, states), np.ones(len(states))
    stakes = Stakes(case.underage * ones, case.holding * ones, case.waste * ones)
    pack = case.pack * ones
    counted = case.lead * ones, pipeline.life, law.demand.mean, pack
    stakes = allow_for_later_orders(stakes, *counted, persistence=0 * ones)
    need = find_need(pipeline, cast(Forecast, law), law.demand, stakes)
    best = stakes.best_order(need).clip(0)
    return round_order(best, need, stakes, pack, 0 * ones, np.inf * ones)[copies]


def _pose(case: Case, states: Index) -> tuple[Pipeline, KnownLaw]:
    ones = np.ones(len(states), int)
    shelf, due = np.hsplit(states * 1.0, [case.ages])
    lasting = np.pad(shelf[:, ::-1].cumsum(axis=1)[:, ::-1], ((0, 0), (0, _HORIZON)))
    pipeline = Pipeline(
        lead=case.lead * ones,
        cover=ones,
        start=case.lead * ones[:, None],
        stop=(case.lead + 1) * ones[:, None],
        life=(case.life or np.inf) * ones * 1.0,
        keeps=ones > 0,
        freshest_first=case.freshest_first * ones * 1.0,
        is_open=np.ones((len(ones), _HORIZON), bool),
        on_hand=shelf.sum(axis=1),
        doubt=0.0 * ones,
        lasting=lasting if case.life else lasting + np.inf,
        arrivals=np.pad(due, ((0, 0), (1, _HORIZON - case.lead))),
        doubtful_units=np.zeros((len(ones), 0)),
        doubtful_periods=np.zeros((len(ones), 0, 1), int),
        reserved=np.zeros((len(ones), _HORIZON)),
        ends=np.inf * ones,
    )
    law = Distribution.of(np.arange(len(case.chances)), np.tile(case.chances, (len(ones), 1)))
    mean, sd = (np.tile(each[:, None], _HORIZON) for each in (law.mean, law.sd))
    return pipeline, KnownLaw(law, mean, sd, ones > 0, 1.0 * ones)
