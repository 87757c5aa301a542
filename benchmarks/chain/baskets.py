"""What suppliers' terms and limits add to `plan`."""

import time
from collections.abc import Callable, Iterator
from unittest.mock import Mock, patch

from threadpoolctl import threadpool_limits

import shelfwise
from benchmarks.chain.bench import Bench
from benchmarks.generate import chain_frames, with_baskets
from benchmarks.goods import PLAN_DATE
from benchmarks.markdown import table
from shelfwise.planning import api, engine
from shelfwise.planning.inputs import chain


def report(bench: Bench) -> Iterator[str]:
    header = ["series", "the rest, CPU s", "baskets, CPU s", "added", "lines changed"]
    time_baskets(500)  # imports and compiles
    yield table(header, [time_baskets(bench.large)])


def time_baskets(series: int) -> tuple[str, ...]:
    """CPU seconds of `plan` on one core, and of the steps that baskets add to it.

    Both come from one run, since two runs differ by more than baskets take.
    """
    frames, spent = with_baskets(chain_frames(series)), []

    def timed(step: Callable[..., object]) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            started = time.process_time()
            result = step(*arguments)
            spent.append(time.process_time() - started)
            return result

        return call

    with (
        threadpool_limits(1),
        patch.object(engine, "open_lines", timed(engine.open_lines)),
        patch.object(chain, "Ties", Mock(of=timed(chain.Ties.of))),
        patch.object(api, "settle", timed(api.settle)),
    ):
        started = time.process_time()
        orders = shelfwise.plan(**frames, date=PLAN_DATE).orders
        rest = time.process_time() - started - sum(spent)
    shares = sum(spent) / rest, (orders.order_qty != orders.model_qty).mean()
    return f"{series:,}", f"{rest:.1f}", f"{sum(spent):.1f}", *(f"{s:.0%}" for s in shares)
