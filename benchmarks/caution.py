"""Whether caution pays in a closed loop, where each day's order censors the next day's evidence.

Run as `python -m benchmarks.caution`.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.markdown import table
from benchmarks.ordering import BAKERY, read_demand, simulate
from benchmarks.worlds import World
from shelfwise.backtest.request import known_policies
from shelfwise.models.batch import Array
from shelfwise.settings import Settings

CAUTIONS = (0, 0.1, 0.25, 0.5, 1)


@dataclass(frozen=True)
class Story:
    """A world whose demand is multiplied by `shift` on the day that the planner takes over."""

    world: World
    shift: float = 1.0


STORIES = {
    "steady": Story(World(days=56)),
    "3 days of history": Story(World(days=3)),
    "3 days, slow": Story(World(days=3, sells=(1, 6))),
    "3 days, thin margin": Story(World(days=3, item={"cost": 4.0})),
    "wandering": Story(World(days=56, wander=0.05)),
    "falls by 40%": Story(World(days=56), 0.6),
    "falls by 40%, thin margin": Story(World(days=56, item={"cost": 4.0}), 0.6),
    "rises by 60%": Story(World(days=56), 1.6),
}


def earn(story: Story, series: int, days: int, seed: int) -> Array:
    """Cautions x series of profit for each unit of demand. Every caution meets the same demand."""
    rng, world = np.random.default_rng(seed), story.world
    mean = world.means(series, world.days + days, rng)
    mean[:, world.days :] *= story.shift
    demand, stock = (
        np.tile(draw(mean, rng), (len(CAUTIONS), 1)) for draw in (world.demand, world.stock)
    )
    world = replace(world, item={**world.item, "caution": np.repeat(CAUTIONS, series)})
    for today in range(world.days, world.days + days):
        stock[:, today] = world.plan(demand[:, :today], stock[:, :today]).orders.order_qty
    demand, stock = demand[:, world.days :], stock[:, world.days :]
    profit = world.terms["price"] * np.minimum(demand, stock) - world.terms["cost"] * stock
    return (profit.sum(axis=1) / demand.sum(axis=1)).reshape(len(CAUTIONS), series)


def report(series: int, days: int, seed: int) -> str:
    lines = []
    for name, story in STORIES.items():
        plain, *cautious = earn(story, series, days, seed)
        gains = 100 * (np.array(cautious) - plain) / plain.mean()
        cells = [f"{gain.mean():+.1f} ± {gain.std() / np.sqrt(series):.1f}" for gain in gains]
        lines.append([name, *cells])
    rows = read_demand(BAKERY)
    for ratio in (0.3, 0.85):
        cost = simulate(rows, ratio, 2 * days, ["auto"], CAUTIONS[1:]).cost
        plain, *cautious = (
            100 * ratio - cost[list(known_policies(["auto"], Settings(), CAUTIONS[1:]))]
        )
        gains = 100 * (np.array(cautious) / plain - 1)
        lines.append([f"bakery, ratio {ratio}", *(f"{gain:+.1f}" for gain in gains)])
    method = (
        f"Profit against no caution, in percent with its standard error, for {series} series of "
        f"one-day goods over {days} days. The bakery sample is played for {2 * days}."
    )
    return f"{method}\n\n{table(['demand', *(f'caution {c:g}' for c in CAUTIONS[1:])], lines)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100, help="for each caution (default: 100)")
    parser.add_argument("--days", type=int, default=21, help="days to play (default: 21)")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print(report(given.series, given.days, given.seed))


if __name__ == "__main__":
    main()
