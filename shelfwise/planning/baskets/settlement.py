"""From the shards' drafts to the chain's baskets, and back to each shard's final tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Mask, anywhere
from shelfwise.planning.baskets.breaches import list_basket_alerts, unmatched_terms
from shelfwise.planning.baskets.deciding import decide
from shelfwise.planning.baskets.offers import Offers, make_offers
from shelfwise.planning.baskets.restating import Figures, restate
from shelfwise.planning.baskets.standing import Standing
from shelfwise.planning.baskets.ties import has_ties
from shelfwise.planning.baskets.wording import describe_baskets, explain_changes
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.shard import Shard
from shelfwise.planning.ordering.orders import Outcome
from shelfwise.planning.ordering.overstock import read_overstock
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.result import Plan


@dataclass(frozen=True)
class Draft:
    """A shard's plan with each line alone. The rest is there if baskets may change some."""

    plan: Plan
    offers: Offers | None = None
    figures: Figures | None = None

    @property
    def advice(self) -> pd.DataFrame:
        return self.plan.orders.loc[self.plan.orders.order_qty > 0, [*KEYS, "order_qty"]]


def open_lines(
    workings: Workings, outcome: Outcome, first_row: int
) -> tuple[Offers | None, Figures | None]:
    """The tied lines that have no override. `first_row` is where `outcome` starts in `orders`."""
    shard = workings.shard
    if not has_ties(shard.suppliers, shard.limits):
        return None, None
    rows = shard.series.is_tied.to_numpy(copy=True)
    orders = outcome.orders
    rows &= ((orders.status == "planned") & (orders.order_qty == orders.model_qty)).to_numpy()
    rows &= ~workings.never_sold
    if not rows.any():
        return None, None
    figures = Figures(
        row=first_row + np.arange(len(rows)),
        earnings=outcome.earnings,
        overstock=read_overstock(workings),
        fill=shard.reliability.fill,
        cost=shard.terms.costs.cost,
        promised=outcome.quantity.promised,
        is_open=anywhere(workings.supply.pipeline.covering),
    ).take(rows)
    return make_offers(workings, outcome, rows, figures.earnings), figures


class Settlement:
    """Chooses when it is made. Call `apply` on every draft, and then `closing_tables`."""

    def __init__(
        self,
        whole: Shard,
        offers: Sequence[Offers | None],
        in_scope: Mask,
        advice: pd.DataFrame,
    ) -> None:
        """`advice` has the store, sku and order_qty of this run's lines, and of other runs'."""
        given = [part for part in offers if part is not None]
        self._whole = whole
        self._standing = Standing.of(
            whole, Offers.stack(given) if given else None, in_scope, advice
        )
        verdict = decide(self._standing, whole.settings.period_days)
        self._units, self._baskets = verdict.units, describe_baskets(self._standing, verdict)
        self._notes = explain_changes(self._standing, verdict, self._baskets)
        self._given_up = np.zeros(len(verdict.units))
        self._keys = pd.MultiIndex.from_frame(whole.series[KEYS])

    def apply(self, draft: Draft) -> Plan:
        if draft.figures is None:
            return draft.plan
        keys = draft.plan.orders[KEYS].take(draft.figures.row)
        line = self._keys.get_indexer(pd.MultiIndex.from_frame(keys))
        changed = self._notes[line] != ""
        if not changed.any():
            return draft.plan
        figures, line = draft.figures.take(changed), line[changed]
        plan, given_up = restate(draft.plan, figures, self._units[line], self._notes[line])
        self._given_up[line] = given_up
        return plan

    def closing_tables(self) -> Plan:
        """The rows that belong to no shard: `baskets`, and the alerts about whole ones."""
        ties, in_scope = self._standing.ties, self._standing.in_scope
        cost = ties.by_basket(self._given_up) + self._baskets.delivery_fee
        baskets = self._baskets.assign(profit_cost=cost)[
            ties.by_basket(ties.is_tied & in_scope) > 0
        ]
        alerts = list_basket_alerts(ties, self._units, in_scope)
        alerts = alerts.join(ties.lines[KEYS], on="row") if len(alerts) else alerts
        return Plan.of([{"baskets": baskets, "alerts": alerts}], self._whole.plan_date)


def settle(whole: Shard, drafts: Sequence[Draft]) -> Plan:
    """The whole chain's plan, from drafts that are all in memory."""
    everything = np.ones(len(whole.series), bool)
    plans = [draft.plan for draft in drafts]
    if has_ties(whole.suppliers, whole.limits):
        advice = pd.concat(draft.advice for draft in drafts)
        settlement = Settlement(whole, [draft.offers for draft in drafts], everything, advice)
        plans = [*map(settlement.apply, drafts), settlement.closing_tables()]
    return Plan.combine([*plans, unmatched_alert(whole, everything)])


def unmatched_alert(whole: Shard, in_scope: Mask) -> Plan:
    """An alert needs a series, so this one stands on the run's first."""
    alerts = pd.DataFrame()
    if len(whole.limits) + len(whole.suppliers) + len(whole.supplier_closures) and (
        text := unmatched_terms(whole)
    ):
        first = whole.series[KEYS][in_scope].head(1)
        alerts = first.assign(kind="unmatched_terms", detail=text)
    return Plan.of([{"alerts": alerts}], whole.plan_date)
