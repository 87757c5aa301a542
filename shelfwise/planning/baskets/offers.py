"""What a shard tells the chain of its tied lines: the gain of each quantity that they allow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import ndtr

from shelfwise.models.baskets.curves import Curves, lay_knots, slopes_of, stack_rows
from shelfwise.models.baskets.cycles import Lasting
from shelfwise.models.batch import Array, Batch, Index, Mask, divide
from shelfwise.planning.ordering.orders import Outcome
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.profit import Earnings

# Goods sold by weight come in packs of a gram.
_GRAM = 0.001
_UNLIMITED = 1e9
# A curve bends where its need is likely to end, so its knots lie at these quantiles.
_OF_THE_COVER = (0, *ndtr(np.linspace(-2.4, 2.8, 16)), 1)
_OF_ITS_LIFE = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
# Sums can differ in their last bits with the size of a shard, and no tie may turn on that.
_DECIMALS = 8
_RECENT_DAYS = 14


@dataclass(frozen=True)
class Offers(Batch):
    store: np.ndarray
    sku: np.ndarray
    # Units in a pack; and in packs, its own order and the part of it that keeps a promise.
    step: Array
    own: Index
    promised: Index
    # What its sales bring in over its cover, less what they cost.
    margin: Array
    curves: Curves
    lasting: Lasting

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        def joined(records: Sequence[object], name: str) -> np.ndarray:
            arrays = [getattr(record, name) for record in records]
            return stack_rows(arrays) if arrays[0].ndim > 1 else np.concatenate(arrays)

        later = [part.lasting for part in parts]
        return cls(
            **{field.name: joined(parts, field.name) for field in fields(cls)[:-2]},
            curves=Curves.stack([part.curves for part in parts]),
            lasting=Lasting(*(joined(later, field.name) for field in fields(Lasting))),
        )


def make_offers(workings: Workings, outcome: Outcome, rows: Mask, earnings: Earnings) -> Offers:
    """`earnings` is for `rows` alone. Each curve peaks at the line's own order."""
    shard, quantity = workings.shard, outcome.quantity.take(rows)
    terms, need = shard.terms.take(rows), earnings.need
    whole = np.where(workings.problem.whole[rows], 1, _GRAM)
    step = np.where(terms.pack_size > 0, terms.pack_size, whole)
    fill = shard.reliability.fill[rows]
    arriving = step * fill
    can_order = (workings.timing.is_order_day & workings.supply.pipeline.covering.any(axis=1))[rows]

    own, promised = (np.rint(q / step).astype(np.intp) for q in (quantity.model, quantity.promised))
    least = np.ceil(terms.min_order / step - 1e-6).clip(1).astype(np.intp)
    least = np.where(own > 0, np.minimum(least, own), least)
    most = np.floor(quantity.room / step + 1e-6).clip(0, _UNLIMITED) * can_order
    most = np.maximum(most, own).astype(np.intp)

    # A policy that orders more than the model would acts as if the need were that much greater.
    best, asked = earnings.stakes.best_order(need), quantity.unpromised * fill
    shift = np.where(asked > 0, asked - best, np.minimum(-best, 0)) * (earnings.caution == 0)
    shift *= can_order
    bends = [need.covered.quantile(level) for level in _OF_THE_COVER]
    perishes = terms.keeps & (earnings.stakes.waste > 0)
    if perishes.any():
        bends += [np.where(perishes, need.lifetime.quantile(p), bends[0]) for p in _OF_ITS_LIFE]
    packs = (np.column_stack(bends) + shift[:, None]) / arriving[:, None]
    fixed = np.column_stack([own - 1, own, own + 1, promised, packs.max(axis=1) + 1])
    knots = lay_knots(np.hstack([packs, fixed]), least, most)

    def at_knots(function: Callable[[Array], Array]) -> Array:
        return np.column_stack([function(column * arriving - shift) for column in knots.T])

    slopes = (slopes_of(knots, at_knots(earnings.weighted)) / step[:, None]).round(_DECIMALS)
    curves = Curves.of(knots, slopes * step[:, None], least).peaking_at(own)
    sold = np.zeros((len(own), 1))
    if terms.keeps.any():
        sold = at_knots(need.covered.sales) / arriving[:, None] * terms.keeps[:, None]
    target = np.where(quantity.raw > 0, quantity.raw * fill, best + shift)
    lasting = _lasting(workings, rows, earnings, curves, arriving, best, target, sold)
    return Offers(
        store=shard.series.store.to_numpy(object)[rows],
        sku=shard.series.sku.to_numpy(object)[rows],
        step=step,
        own=own,
        promised=promised,
        margin=(terms.costs.underage * need.demand).round(_DECIMALS),
        curves=curves,
        lasting=lasting,
    )


def _lasting(
    workings: Workings,
    rows: Mask,
    earnings: Earnings,
    curves: Curves,
    pack: Array,
    best: Array,
    target: Array,
    sold: Array,
) -> Lasting:
    """`pack` is the units that arrive for each one ordered. `best` and `target` are in those."""
    shard, forecast, pipeline = workings.shard, workings.forecast, workings.supply.pipeline
    terms, need, cover = shard.terms.take(rows), earnings.need, pipeline.cover[rows] * 1.0
    # Whole recent weeks stand for the time after the cover, which has no forecast of its own.
    recent = np.s_[rows, -_RECENT_DAYS // shard.settings.period_days :]
    mean, sd = forecast.past_mean[recent], forecast.past_sd[recent]
    is_open: Array | float = 1.0
    if shard.settings.period_days == 1:
        shut = shard.opening.shut_weekdays[shard.stores.get_indexer(shard.series.store)][rows]
        is_open = 1.0 - shut[:, np.arange(-mean.shape[-1], 0) % 7]
    rate = (mean * is_open).mean(axis=1)
    variance = (sd**2 * is_open).mean(axis=1)

    listed = terms.ends - pipeline.lead[rows]
    life = np.where(terms.keeps, np.minimum(pipeline.life[rows], listed), cover)
    loss = terms.costs.underage * (need.covered.mean - need.covered.sales(best)) / cover
    loss = np.minimum(loss, terms.costs.underage * rate)
    today = curves.best(0 * cover)[1] / cover
    lift = np.maximum(target - best, np.nan_to_num(terms.min_stock))
    figures = {
        "sold": sold[:, np.minimum(np.arange(curves.knots.shape[1]), sold.shape[1] - 1)],
        "cover": cover,
        "life": np.where(curves.most > 0, life, cover),
        "listed": np.where(curves.most > 0, listed, 0),
        "need": (need.covered.mean + np.where(terms.min_stock > 0, lift, target - best)) / pack,
        "spread": need.covered.sd / pack,
        "target": target / pack,
        "lot": curves.least * 1.0,
        "rate": rate / pack,
        "variance": variance / pack**2,
        "doubt": forecast.doubt[rows],
        "coming": divide(workings.supply.incoming.afterwards[rows], pack),
        "underage": terms.costs.underage * pack,
        "usual_loss": loss,
        "usual_gain": np.where(terms.keeps, terms.costs.underage * rate - loss, today),
    }
    rounded = {name: values.round(_DECIMALS) for name, values in figures.items()}
    return Lasting(**rounded, holding=terms.holding * pack)
