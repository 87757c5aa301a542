"""Compile the loops once, before the tests' many processes would each do it for themselves."""

import shelfwise
from benchmarks.generate import MIXED, chain_frames, with_baskets
from benchmarks.goods import PLAN_DATE
from benchmarks.prices import WORLDS, simulate


def compile_loops():
    shelfwise.plan(**chain_frames(200, MIXED), date=PLAN_DATE)
    shelfwise.plan(**with_baskets(chain_frames(20)), date=PLAN_DATE)
    shelfwise.price(**simulate(WORLDS["0.7, a third sold out"], 5, 1)[0])


if __name__ == "__main__":
    compile_loops()
