"""What a buyer should look at, and how much money rides on it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Mask
from shelfwise.planning.ordering.orders import Outcome
from shelfwise.planning.ordering.problem import Workings
from shelfwise.policies.dispatch import TOOK_OVER
from shelfwise.policies.words import quantity

# A series has stopped when it sells nothing for this many periods, where it used to sell this much.
_QUIET_PERIODS, _USUAL_SALES = 14, 10
# Profits that differ by less than this share are the same.
_ROUNDING = 1e-4


class Alerts:
    """Rows for the table `alerts`, where `row` is the series' position."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, str, str, float]] = []

    def add(self, kind: str, where: Mask, money: Array, detail: Callable[[int], str]) -> None:
        rows = np.flatnonzero(where).tolist()
        self._rows.extend((row, kind, detail(row), money[row]) for row in rows)

    def rows(self) -> pd.DataFrame:
        row, kind, detail, money = zip(*self._rows, strict=True) if self._rows else [()] * 4
        texts = {"kind": pd.array(kind, "str"), "detail": pd.array(detail, "str")}
        return pd.DataFrame(
            {"row": np.array(row, int), **texts, "money_at_stake": np.array(money, float)}
        )


def list_alerts(workings: Workings, outcome: Outcome, diagnostics: pd.DataFrame) -> pd.DataFrame:
    alerts = Alerts()
    _hidden_demand(alerts, workings, diagnostics)
    _shortages(alerts, workings, outcome)
    _weak_grounds(alerts, workings, outcome)
    _stopped_selling(alerts, workings)
    return alerts.rows()


def _hidden_demand(alerts: Alerts, workings: Workings, diagnostics: pd.DataFrame) -> None:
    problem = workings.problem
    raw, unit = problem.raw, problem.settings.period
    regret = diagnostics.minimax_regret.to_numpy()
    settle, lost = diagnostics.stock_to_settle.to_numpy(), diagnostics.lost_margin.to_numpy()
    always = (raw.count > 0) & (raw.sold_out.sum(axis=1) == raw.count)
    alerts.add(
        "always_sold_out",
        always,
        np.maximum(regret, lost),
        lambda i: f"It sold out in every one of its {raw.count[i]} {unit}s: demand is unknown.",
    )
    alerts.add(
        "unidentifiable",
        problem.identifiability.unidentifiable & ~always,
        np.maximum(regret, lost),
        lambda i: f"Sell-outs hide the best order. Stock {quantity(settle[i])} to see it.",
    )


def _shortages(alerts: Alerts, workings: Workings, outcome: Outcome) -> None:
    need, supply = workings.need, workings.supply
    costs, orders = workings.problem.costs, outcome.orders
    # On a day without an order, the stock must also last until the next one can come.
    waiting = ~workings.timing.is_order_day & supply.pipeline.keeps
    short = need.covered.mean - need.covered.sales(outcome.arriving)
    early_chance = np.maximum(need.early_chance, waiting * orders.sellout_chance.to_numpy())
    early_loss = need.early_loss + waiting * short
    alerts.add(
        "runs_out_before_arrival",
        (early_chance > 0.5) & (early_loss > 0) & ~workings.panel.stock.unknown,
        costs.underage * early_loss,
        lambda i: (
            f"It is {early_chance[i]:.0%} likely to run out before an order can arrive, "
            f"and to lose about {quantity(early_loss[i])} sales."
        ),
    )
    wanted, allowed = orders.raw_qty.to_numpy(), orders.model_qty.to_numpy()
    alerts.add(
        "order_limited",
        (allowed <= wanted / 2)
        & (short >= 1)
        & (wanted >= 1)
        & (orders.status == "planned").to_numpy(),
        costs.underage * short,
        lambda i: (
            f"Its pack size, minimum order or max_stock cuts {quantity(wanted[i])} to "
            f"{allowed[i]:g}, and about {quantity(short[i])} sales will be lost."
        ),
    )


def _weak_grounds(alerts: Alerts, workings: Workings, outcome: Outcome) -> None:
    problem, orders = workings.problem, outcome.orders
    raw, margin = problem.raw, problem.costs.underage * workings.need.demand
    warning = np.asarray(outcome.decision.warning)
    fell_back = np.array([text.endswith(TOOK_OVER) for text in warning], dtype=bool)
    promised, likely = orders.worst_case_profit.to_numpy(), orders.expected_profit.to_numpy()
    alerts.add(
        "bound_crossed",
        promised > likely + _ROUNDING * (1 + np.abs(likely)),
        promised - likely,
        lambda i: (
            f"Its worst-case profit of {promised[i]:,.2f} is above the {likely[i]:,.2f} expected: "
            "its ambiguity set and the forecast disagree. Do not count on the higher figure."
        ),
    )
    alerts.add("fallback", fell_back, margin, warning.__getitem__)
    alerts.add("poor_fit", (warning != "") & ~fell_back, margin, warning.__getitem__)
    alerts.add(
        "external_demand",
        workings.external.faults != "",
        margin,
        workings.external.faults.__getitem__,
    )
    alerts.add(
        "short_history",
        raw.count < problem.settings.short_history,
        margin,
        lambda i: f"Its history is short ({raw.count[i]} observed), so its order is a rough one.",
    )


def _stopped_selling(alerts: Alerts, workings: Workings) -> None:
    problem, forecast = workings.problem, workings.forecast
    costs, raw, unit = problem.costs, problem.raw, problem.settings.period
    latest, earlier = raw.last(_QUIET_PERIODS), raw.last(13 * _QUIET_PERIODS)
    usual = np.nansum(earlier.sales, axis=1) / np.maximum(earlier.count, 1) * latest.count
    sells_steadily = (forecast.past_in_season[:, -1] > 0) & ~forecast.lots.only
    alerts.add(
        "stopped_selling",
        (latest.highest_sale == 0) & (usual >= _USUAL_SALES) & sells_steadily,
        costs.underage * usual,
        lambda i: (
            f"Nothing sold in the last {latest.count[i]} {unit}s, where about "
            f"{quantity(usual[i])} was usual. Check the shelf, or mark it inactive."
        ),
    )
