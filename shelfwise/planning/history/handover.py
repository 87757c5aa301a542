"""A product that replaces another takes over its history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array, Index, Mask
from shelfwise.models.sample import Sample
from shelfwise.planning.history.panel import Panel, build_panel
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard


def panel_with_forebears(shard: Shard, history: History, horizon: int = 1) -> Panel:
    """The stock book stays each product's own. Only what demand is learnt from is handed on."""
    panel = build_panel(shard, history, horizon)
    for rows, older, position, olds in generations(shard):
        panel = _inherit(panel, rows, build_panel(older, history, horizon).take(position), olds)
    return panel


def generations(shard: Shard) -> Iterator[tuple[Index, Shard, Index, pd.DataFrame]]:
    """Newest first: the heirs, a shard of their forebears, and each one's position and record."""
    lines = shard.series.forebears.dropna()
    for generation in range(max(map(len, lines), default=0)):
        line = lines[lines.map(len) > generation]
        rows, olds = line.index.to_numpy(), pd.DataFrame([each[generation] for each in line])
        series = shard.series.loc[rows].assign(
            sku=olds.sku.to_numpy(), first_day=olds.first_day.to_numpy(), launch_day=np.nan
        )
        series = series.astype({"sku": "str"}).drop_duplicates(["store", "sku"], ignore_index=True)
        older = replace(shard, series=series)
        position = older.locate(olds.assign(store=shard.series.store.to_numpy()[rows]))
        yield rows, older, position, olds


def _inherit(panel: Panel, rows: Index, old: Panel, olds: pd.DataFrame) -> Panel:
    """The old product speaks up to its last sale, and the new one from its first."""
    own = panel.sample.take(rows)
    started = np.cumsum(own.sales > 0, axis=1) > 0
    ended = np.cumsum(old.sample.sales[:, ::-1] > 0, axis=1)[:, ::-1] == 0
    counts = old.sample.observed & ~ended & (~started | olds.is_retired.to_numpy()[:, None])
    share = olds.share.to_numpy()[:, None]

    def scaled(units: Array) -> Array:
        return np.where(old.whole[:, None], np.rint(units * share), units * share)

    def joined(mine: Sample, theirs: Sample) -> Sample:
        theirs = Sample(scaled(theirs.sales), scaled(theirs.stock), theirs.sold_out)
        whole = Sample(mine.sales.copy(), mine.stock.copy(), mine.sold_out.copy())
        whole.put(rows, _joined(mine.take(rows), started, theirs, counts))
        return whole

    sample, recorded = joined(panel.sample, old.sample), joined(panel.recorded, old.recorded)
    inherited = panel.inherited + np.zeros(sample.sales.shape)
    inherited[rows] += np.nan_to_num(sample.sales[rows]) - np.nan_to_num(own.sales)
    whole, censoring = panel.whole.copy(), panel.censoring.astype(object)
    whole[rows] &= old.whole
    censoring[rows] = np.where(started[:, -1], censoring[rows], old.censoring)
    events = {word: days.copy() for word, days in panel.events.items()}
    for word, days in old.events.items():
        events[word][rows, : counts.shape[1]] |= days[:, : counts.shape[1]] & counts
    return replace(
        panel,
        sample=sample,
        recorded=recorded,
        inherited=inherited,
        whole=whole,
        censoring=censoring,
        events=events,
    )


def _joined(own: Sample, started: Mask, old: Sample, counts: Mask) -> Sample:
    """While both are on the shelf, those who miss the old one take the new."""
    is_own, extra = own.observed & started, np.where(counts, old.sales, 0)
    only_old = counts & ~started
    sales, stock = (
        np.select([is_own, only_old], [mine + extra, theirs], np.nan)
        for mine, theirs in ((own.sales, old.sales), (own.stock, old.stock))
    )
    return Sample(sales, stock, (is_own & own.sold_out) | (only_old & old.sold_out))
