"""Stated against measured confidence of `shelfwise.price`, in simulated shops."""

import argparse
import time
import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri
from scipy.stats import poisson

import shelfwise
from benchmarks.markdown import table

COST = 2.0
_WEEK = np.array([0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 0.8])
_NORMALS = ndtri((np.arange(400) + 0.5) / 400)


@dataclass(frozen=True)
class World:
    """About `units` sell on an ordinary day at a price of 5, and prices run from 4 to 6."""

    elasticity: float = 1.0
    days: int = 182
    spell: int = 7
    units: float = 50
    noise: float = 0.16
    correlation: float = 0
    # The sd of a shock to log demand that lasts as long as a price does.
    shocks: float = 0
    weekdays: bool = False
    # The swing of log demand over a wave that the price follows.
    season: float = 0
    wander: float = 0
    # The mean stock as a multiple of expected demand, and the stock to price as one of `units`.
    shelf: float = 10
    stock: float = 2
    counts: bool = False
    curved: bool = False
    margin: bool = False
    # The share of products that never changed price, and the sd of elasticity between products.
    fixed: float = 0
    variety: float = 0

    def mean(self, price: np.ndarray, elasticity: float) -> np.ndarray:
        fall = elasticity * (price / 5 - 1)
        return self.units * (np.exp(-fall) if self.curved else np.maximum(1 - fall, 0))

    def demand(self, mean: np.ndarray, level: np.ndarray, normal: np.ndarray) -> np.ndarray:
        if self.counts:
            return poisson.ppf(ndtr(normal), level * mean + 1e-9)
        return level * np.maximum(mean + self.units * self.noise * normal, 0)

    def earned(self, price: np.ndarray, elasticity: float, level: float) -> np.ndarray:
        """By brute force. Under `margin` the goods keep, so a sale uses up a unit's cost."""
        mean, stock = self.mean(price, elasticity)[:, None], self.stock * self.units
        if self.counts:
            sold = poisson.sf(np.arange(stock), level * mean + 1e-9).sum(axis=1)
        else:
            sold = np.minimum(self.demand(mean, np.array(level), _NORMALS), stock).mean(axis=1)
        return (price - COST * self.margin) * sold


WORLDS = {
    "independent days": World(),
    "autocorrelation 0.7": World(correlation=0.7),
    "0.7, 13 weeks": World(correlation=0.7, days=91),
    "0.7, four spells": World(correlation=0.7, days=112, spell=28),
    "0.7, weekdays": World(correlation=0.7, weekdays=True),
    "0.7, a third sold out": World(correlation=0.7, shelf=1.1, stock=1),
    "0.7, weekdays, sell-outs, six spells": World(
        correlation=0.7, weekdays=True, shelf=1.1, stock=1, days=126, spell=21
    ),
    "a shock to each spell": World(shocks=0.08, spell=14),
    "dearer in a weak season": World(season=0.1, shelf=1.1, stock=1),
    "cheaper in a weak season": World(season=-0.1),
    "wandering level": World(wander=0.02),
    "4 a day, sell-outs": World(units=4, counts=True, shelf=1.3, days=364, stock=1.5),
    "curved demand": World(curved=True, elasticity=1.3),
    "margin": World(margin=True, elasticity=2, correlation=0.7),
    "borrowed, margin": World(margin=True, elasticity=3, fixed=0.5, variety=0.4, curved=True),
}


def simulate(world: World, series: int, seed: int) -> tuple[dict, pd.DataFrame]:
    """Arguments for `shelfwise.price`, and each series' true elasticity and level."""
    random = np.random.default_rng([seed, zlib.crc32(repr(world).encode())])
    days, shape = np.arange(world.days + 1), (series, world.days + 1)
    spell = np.minimum(days, world.days - 1) // world.spell
    wave = np.sin(2 * np.pi * (days / world.days + random.uniform(size=(series, 1))))
    steps = random.permuted(
        np.resize([4, 6, 5, 4.5, 5.5], (1, spell[-1] + 1)).repeat(series, 0), axis=1
    )
    price = steps[:, spell]
    if world.season:
        price = (5 + 0.8 * wave[:, spell * world.spell] + 0.4 * (price - 5)).round(1)
    fixed = np.arange(series) < world.fixed * series
    price[fixed] = 5

    logs = world.season * wave + random.normal(0, world.wander, shape).cumsum(axis=1)
    level = np.exp(logs) * (_WEEK[(days + seed) % 7] if world.weekdays else 1)
    elasticity = random.normal(world.elasticity, world.variety, (series, 1))
    fresh = random.normal(0, np.sqrt(1 - world.correlation**2), (series, shape[1] + 30))
    normal = lfilter([1], [1, -world.correlation], fresh)[:, 30:]
    shock = np.exp(random.normal(0, world.shocks, steps.shape))[:, spell]
    mean = world.mean(price, elasticity)
    stock = np.ceil(world.shelf * level * mean * random.uniform(0.85, 1.15, shape))
    sold = np.minimum(world.demand(mean * shock, level, normal).round(), stock)

    dates, skus = pd.date_range("2025-01-06", periods=shape[1]), [f"{n:04}" for n in range(series)]
    rows = pd.DataFrame(
        {"date": np.tile(dates[:-1], series), "sku": np.repeat(skus, world.days)}
        | {"units": sold[:, :-1].ravel(), "price": price[:, :-1].ravel()}
    )
    items = pd.DataFrame({"sku": skus, "price": price[:, -1], "cost": COST})
    arguments = {
        "sales": rows,
        "inventory": rows[["date", "sku"]].assign(stock=stock[:, :-1].ravel()),
        "items": items.assign(holding_cost=1e-6) if world.margin else items,
        "date": dates[-1],
        "stock": world.stock * world.units,
        "settings": {"price_objective": "margin" if world.margin else "revenue"},
    }
    truth = {"elasticity": elasticity[:, 0], "level": level[:, -1], "fixed": fixed}
    return arguments, pd.DataFrame(truth)


def measure(world: World, series: int, seed: int, **settings: object) -> dict[str, float]:
    """Shares of all series, but of those with an interval for `covered` and `gain_covered`.

    Where some products never changed price, only those count.
    """
    arguments, truth = simulate(world, series, seed)
    arguments["settings"] |= settings
    rows = shelfwise.price(**arguments).prices.join(truth.add_prefix("true_"))
    rows = rows[rows.true_fixed] if world.fixed else rows
    told, grid = rows.dropna(subset="gain"), np.linspace(2.5, 8, 276)
    best, gain = np.zeros((2, len(told)))
    for number, row in enumerate(told.itertuples()):
        prices = np.array([row.current_price, row.best_price, *grid])
        earned = world.earned(prices, row.true_elasticity, row.true_level)
        best[number], gain[number] = grid[earned[2:].argmax()], earned[1] - earned[0]
    changed, moved = told.advice != "keep", told.best_price != told.current_price
    slope = rows.true_elasticity * rows.true_level * world.units / 5
    return {
        "priced": (rows.status == "priced").mean(),
        "interval": len(told) / len(rows),
        "covered": ((told.best_price_low <= best) & (best <= told.best_price_high)).mean(),
        "width": (told.best_price_high - told.best_price_low).median(),
        "gain_covered": ((told.gain_low <= gain) & (gain <= told.gain_high))[moved].mean(),
        "changed": changed.sum() / len(rows),
        "lost": (changed & (gain < 0)).sum() / len(rows),
        "slope": (rows.slope / slope).mean() if world.elasticity else np.nan,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=200)
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--confidence", type=float, default=0.9)
    parser.add_argument("--worlds", default="", help="only those with this in their name")
    given = parser.parse_args()
    rows, started = [], time.process_time()
    for name, world in WORLDS.items():
        if given.worlds in name:
            found, placebo = (
                measure(each, given.series, given.seed, confidence=given.confidence)
                for each in (world, replace(world, elasticity=0, variety=0, fixed=0))
            )
            shares = [found[key] for key in ("interval", "covered", "gain_covered", "changed")]
            shares = [placebo["priced"], *shares, found["lost"]]
            figures = [f"{found[key]:.2f}".replace("nan", "") for key in ("width", "slope")]
            rows.append([name, *(f"{share:.0%}" for share in shares), *figures])
    header = ["shop", "priced with no response", "given an interval", "best price covered"]
    header += ["gain covered", "change advised", "advised and lost", "width", "slope / truth"]
    print(table(header, rows))
    print(f"\n{(time.process_time() - started) / (2 * given.series * len(rows)):.3f} s a series")


if __name__ == "__main__":
    main()
