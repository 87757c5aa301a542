"""Processor time a series of the parametric policies and of pricing, on one core."""

import argparse
import time
from collections.abc import Callable
from functools import partial

import shelfwise
from benchmarks.generate import chain_frames
from benchmarks.goods import PLAN_DATE
from benchmarks.markdown import table
from benchmarks.prices import WORLDS, simulate

FAMILIES = ("truncated_normal", "normal", "lognormal", "exponential")


def time_solvers(series: int = 1000) -> dict[str, float]:
    """Seconds a series, for whole calls of `shelfwise.plan` and `shelfwise.price`."""

    def planning(family: str, count: int) -> Callable[[], object]:
        frames = chain_frames(count)
        return partial(shelfwise.plan, **frames, date=PLAN_DATE, settings={"policy": family})

    def pricing(count: int) -> Callable[[], object]:
        return partial(shelfwise.price, **simulate(WORLDS["0.7, a third sold out"], count, 1)[0])

    calls = {f"`plan` with `{name}`, 365 days": partial(planning, name) for name in FAMILIES}
    seconds = {}
    for name, make in (calls | {"`price`, 26 weeks with sell-outs": pricing}).items():
        # A small call first, to leave out imports and compilation.
        make(5)()
        call, started = make(series), time.process_time()
        call()
        seconds[name] = (time.process_time() - started) / series
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1000)
    rows = time_solvers(parser.parse_args().series).items()
    print(table(["", "ms a series"], [(name, f"{1000 * each:.2f}") for name, each in rows]))


if __name__ == "__main__":
    main()
