"""How near baskets come to the optimum, and what they save in a closed loop.

python -m benchmarks.baskets [optimum] [loop]
"""

import argparse
import time

import numpy as np

from benchmarks.baskets.cases import best_profit, profit_of, random_purchase
from benchmarks.baskets.loop import RULES, play
from benchmarks.markdown import table
from shelfwise.models.baskets.choice import choose_packs

# Stores, products and suppliers; and the number of cases.
SIZES = {(1, 6, 2): 40, (3, 8, 2): 20, (2, 25, 3): 8, (2, 60, 3): 6}


def near_the_optimum() -> str:
    rows = []
    for size, cases in SIZES.items():
        gaps, seconds = [], 0.0
        for seed in range(cases):
            purchase, started = random_purchase(seed, *size), time.process_time()
            packs = choose_packs(purchase).packs
            seconds += time.process_time() - started
            best = best_profit(purchase, gap=5e-4)
            gaps.append(100 * max(best - profit_of(purchase, packs), 0) / max(best, 1e-9))
        figures = np.mean(gaps), max(gaps), seconds / cases
        rows.append((str(size[0] * size[1]), str(cases), *(f"{each:.2f}" for each in figures)))
    return table(["lines", "cases", "mean gap %", "worst gap %", "CPU seconds a case"], rows)


def in_a_closed_loop(seeds: range, days: int) -> str:
    costs = play(seeds, days).sum(axis=1).unstack()
    rows = [
        (
            terms,
            *(f"{own[rule].mean():.2f}" for rule in RULES),
            f"{(own.idxmin(axis=1) == RULES[0]).sum()} of {len(own)}",
        )
        for terms, own in costs.groupby("terms")
    ]
    return table(["terms", *RULES, "seeds in which baskets cost least"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["optimum", "loop"])
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--days", type=int, default=60)
    arguments = parser.parse_args()
    if "optimum" in arguments.parts:
        print(near_the_optimum(), end="\n\n")
    if "loop" in arguments.parts:
        print(in_a_closed_loop(range(arguments.seeds), arguments.days))


if __name__ == "__main__":
    main()
