"""Are the forecast and the chance of selling out true of simulated goods that sell in lots?

Run as `python -m benchmarks.lots`.
"""

import argparse

import numpy as np
import pandas as pd

import shelfwise
from benchmarks.markdown import table

SERIES, DAYS = 100, 364
# Everyday sales, a lot's chance on any day, and its sizes.
GOODS = [(0, 0.1, [100]), (0, 0.03, [24, 48]), (0, 0.4, [10, 20, 30, 60]), (5, 0.08, [60, 100])]
SHELVES = {"ample": np.inf, "0.8 of a mean lot": 0.8}


def measure(goods: tuple[float, float, list[int]], shelf: float, seed: int) -> list[str]:
    """A week's order from an empty shelf, against 5,000 weeks drawn from the true law."""
    (everyday, chance, sizes), rng = goods, np.random.default_rng(seed)

    def draw(*shape: int) -> np.ndarray:
        return rng.poisson(everyday, shape) + rng.binomial(1, chance, shape) * rng.choice(
            sizes, shape
        )

    dates, skus = pd.date_range("2025-01-06", periods=DAYS + 1), np.arange(SERIES).astype(str)
    rows = pd.DataFrame({"date": np.tile(dates[:-1], SERIES), "sku": skus.repeat(DAYS)})
    # A short shelf is short on half of the days.
    stock = np.where(rng.random(len(rows)) < 0.5, np.rint(shelf * np.mean(sizes)), np.inf)
    demand = draw(len(rows))
    orders = shelfwise.plan(
        sales=rows.assign(units=np.minimum(demand, stock)),
        inventory=rows.assign(in_stock=demand < stock),
        items=pd.DataFrame({"sku": skus}).assign(
            price=4, cost=2, holding_cost=0.1, review_period=7
        ),
        date=dates[-1],
    ).orders
    weeks = draw(5000, 7).sum(axis=1)
    real = (weeks[:, None] >= orders.order_qty.to_numpy()).mean()
    demands = (f"{each.mean():.1f}" for each in (orders.expected_demand, weeks))
    return [*demands, f"{orders.sellout_chance.mean():.1%}", f"{real:.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    lines = [
        [
            goods[0],
            f"{goods[1]:.0%}",
            ", ".join(map(str, goods[2])),
            name,
            *measure(goods, shelf, seed),
        ]
        for goods in GOODS
        for name, shelf in SHELVES.items()
    ]
    header = ["everyday sales", "days with a lot", "sizes", "shelf on half of the days"]
    print(table([*header, "a week's forecast", "true", "sell-outs predicted", "true"], lines))


if __name__ == "__main__":
    main()
