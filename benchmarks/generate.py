"""Seeded chains of 50 stores, as frames for `plan` or as a database. `goods.py` has the goods."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import goods
from benchmarks.goods import DAYS, STORES, Frames
from shelfwise.settings import Settings
from shelfwise.warehouse.inputs import connect_for_load

Range = Sequence[Callable[[goods.Market], Frames]]

# Products take the kinds of a range in turn, so every shard has them all.
FRESH: Range = (goods.fresh,)
KEEPING: Range = (goods.keeping,)
DATED: Range = (goods.dated,)
MIXED: Range = (goods.fresh, goods.ambient, goods.timed, goods.promoted)
WITH_BOOK: Range = (goods.fresh, goods.ambient)

_SERIES_AT_A_TIME = 5000


def chain_frames(series: int, kinds: Range = FRESH, first: int = 0) -> Frames:
    """The input tables of `series` series, numbered from `first`."""
    numbers, parts = first + np.arange(series), defaultdict(list)
    for turn, kind in enumerate(kinds):
        if len(mine := numbers[numbers // STORES % len(kinds) == turn]):
            for name, rows in kind(goods.Market(mine)).items():
                parts[name].append(rows)
    return {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}


def with_baskets(frames: Frames) -> Frames:
    """A chain of one kind, with terms and limits that bind.

    Each of 37 suppliers has a minimum, a fee and free delivery in each store. Each store has a
    budget, and one product in 50 is scarce.
    """
    rng, sold = np.random.default_rng(0), frames["sales"].units.to_numpy().reshape(-1, DAYS)
    items = frames["items"].assign(
        supplier=lambda rows: "v" + (rows.sku.astype(int) % goods.SUPPLIERS).astype(str)
    )
    usual = items.assign(units=sold[:, -28:].mean(axis=1)).eval("value = units * cost")
    terms = usual.groupby(["supplier", "store"], as_index=False).value.sum()
    value = terms.pop("value")
    suppliers = terms.assign(
        min_value=value * rng.uniform(0.5, 1.3, len(terms)),
        delivery_fee=0.05 * value,
        free_from=value * rng.uniform(0.9, 1.6, len(terms)),
    )
    budgets = (0.95 * usual.groupby("store").value.sum()).reset_index(name="at_most")
    scarce = (0.8 * usual.groupby("sku").units.sum()[::50]).reset_index(name="at_most")
    limits = pd.concat([budgets.assign(measure="cost"), scarce.assign(measure="units")])
    return frames | {"items": items, "suppliers": suppliers, "limits": limits}


def write_chain(path: Path, series: int, kinds: Range = WITH_BOOK) -> Path:
    """One transaction for each batch, so that memory does not grow with the chain."""
    for first in range(0, series, _SERIES_AT_A_TIME):
        frames = chain_frames(min(_SERIES_AT_A_TIME, series - first), kinds, first)
        with connect_for_load(Settings(db=path), frames) as db:
            for name, frame in frames.items():
                db.register("generated", frame)
                db.execute(f"INSERT INTO {name} BY NAME FROM generated")
    return path
