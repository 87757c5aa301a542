"""Stated against measured confidence: how often the profit bound and the ranges hold.

Run as `python -m benchmarks.confidence`.
"""

import argparse
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.markdown import table
from benchmarks.worlds import WORLDS, World

CONFIDENCES = (0.5, 0.9, 0.99)
# The truth is the average over this many futures of each series.
_FUTURES = 4000


@dataclass(frozen=True)
class Coverage:
    """Shares of the series, and for `tightness` the bounds' share of the true expected profit."""

    bound: float
    tightness: float
    order_range: float
    cover_range: float


def measure(world: World, series: int, seed: int, **settings: Any) -> Coverage:
    rng, terms = np.random.default_rng(seed), world.terms
    lead, cover = int(terms.get("lead_time", 0)), int(terms.get("review_period", 1))
    past, coming = np.hsplit(world.means(series, world.days + lead + cover, rng), [world.days])
    demand, stock = world.demand(past, rng), world.stock(past, rng)
    left = np.rint(past[:, -7:].mean(axis=1) * rng.uniform(1, 4, series)) if lead else None
    result = world.plan(demand, stock, left, **settings)
    orders, found = result.orders, result.diagnostics

    futures = world.demand(np.broadcast_to(coming, (_FUTURES, *coming.shape)), rng)
    there = 0 if left is None else np.maximum(left - futures[:, :, :lead].sum(axis=2), 0)
    wanted, held = futures[:, :, lead:].sum(axis=2), there + orders.order_qty.to_numpy()
    sold = np.minimum(wanted, held)
    leftover = terms["holding_cost"] * cover if lead else terms["cost"]
    profit = (terms["price"] - terms["cost"]) * sold - leftover * (held - sold)
    profit = (profit - terms.get("shortage_cost", 0) * (wanted - sold)).mean(axis=0)

    def within(need: np.ndarray, low: str, high: str) -> float:
        rank = (found.critical_ratio.to_numpy() * _FUTURES).astype(int)
        best = np.sort(need, axis=0)[rank, np.arange(series)].clip(0)
        return float(((found[low] <= best) & ~(found[high] < best)).mean())

    return Coverage(
        bound=float((orders.worst_case_profit <= profit + 1e-6).mean()),
        tightness=float(orders.worst_case_profit.sum() / profit.sum()),
        order_range=within(futures[:, :, lead], "order_low", "order_high"),
        cover_range=within(wanted - there, "cover_order_low", "cover_order_high"),
    )


def report(names: list[str], series: int, seed: int, **settings: Any) -> str:
    lines = []
    for name in names:
        found = [measure(WORLDS[name], series, seed, confidence=c, **settings) for c in CONFIDENCES]
        cells = [
            " / ".join(f"{100 * getattr(each, figure):.0f}" for each in found)
            for figure in ("bound", "tightness", "order_range", "cover_range")
        ]
        lines.append([name, *cells])
    header = ["demand", "bound holds", "its share of profit", "period's range", "cover's range"]
    stated = " / ".join(f"{confidence:g}" for confidence in CONFIDENCES)
    return f"Percent, at a confidence of {stated}, over {series} series.\n\n{table(header, lines)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", nargs="+", choices=WORLDS, default=list(WORLDS), metavar="NAME")
    parser.add_argument("--series", type=int, default=500, help="in each world (default: 500)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--caution", type=float, default=0.0)
    given = parser.parse_args()
    print(report(given.worlds, given.series, given.seed, caution=given.caution))


if __name__ == "__main__":
    main()
