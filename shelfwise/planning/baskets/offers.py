"""What a shard tells the chain of its tied lines: the gain of each quantity that they allow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from shelfwise.models.baskets.ahead import Ahead
from shelfwise.models.baskets.curves import Curves, lay_knots, slopes_of, stack_rows
from shelfwise.models.baskets.cycles import Lasting
from shelfwise.models.batch import Array, Batch, Index, Mask
from shelfwise.planning.baskets.later import Later
from shelfwise.planning.ordering.orders import Outcome
from shelfwise.planning.ordering.problem import Workings
from shelfwise.planning.ordering.profit import Earnings
from shelfwise.planning.ordering.quantity import GRAM

_UNLIMITED = 1e9
# A curve bends where its need is likely to end, so its knots lie at these quantiles.
_OF_THE_COVER = (0, *ndtr(np.linspace(-2.4, 2.8, 16)), 1)
_OF_ITS_LIFE = (0, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
# Sums can differ in their last bits with the size of a shard, and no tie may turn on that.
_DECIMALS = 8
# Demand is foreseen for this many times the length of its history, and at least for these days.
_FORESIGHT, _LEAST_FORESIGHT_DAYS = 2, 14


@dataclass(frozen=True)
class Offers(Batch):
    store: np.ndarray
    sku: np.ndarray
    # Units in a pack; and in packs, its own order and the parts that are promised and reserved.
    step: Array
    own: Index
    promised: Index
    reserved: Index
    # What its sales bring in over its cover, less what they cost.
    margin: Array
    # What its own order earns over none. The curve of a policy that orders little shows less.
    gain: Array
    # The periods from its arrival to its last date, with parts of a week. NaN if it has none.
    periods_left: Array
    curves: Curves
    lasting: Lasting

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        def joined(values: Sequence[Any]) -> Any:
            if isinstance(first := values[0], Batch):
                names = [field.name for field in fields(first)]
                return type(first)(*(joined([getattr(v, name) for v in values]) for name in names))
            return stack_rows(values) if first.ndim > 1 else np.concatenate(values)

        return joined(parts)


def make_offers(workings: Workings, outcome: Outcome, rows: Mask, earnings: Earnings) -> Offers:
    """`earnings` is for `rows` alone. Each curve peaks at the line's own order."""
    shard, quantity = workings.shard, outcome.quantity.take(rows)
    terms, need = shard.terms.take(rows), earnings.need
    whole = np.where(workings.problem.whole[rows], 1, GRAM)
    step = np.where(terms.pack_size > 0, terms.pack_size, whole)
    fill = shard.reliability.fill[rows]
    arriving = step * fill
    can_order = (workings.timing.is_order_day & workings.supply.pipeline.covering.any(axis=1))[rows]

    own, promised = (np.rint(q / step).astype(np.intp) for q in (quantity.model, quantity.promised))
    least = np.ceil(terms.min_order / step - 1e-6).clip(1).astype(np.intp)
    least = np.where(own > 0, np.minimum(least, own), least)
    later = Later.of(workings, rows)
    room = np.minimum(
        quantity.room, later.room(terms.max_stock, need.covered.mean, need.covered.sd)
    )
    most = np.floor(room / step + 1e-6).clip(0, _UNLIMITED) * can_order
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
    lasting = _lasting(workings, rows, later, earnings, curves, arriving, best, target, sold)
    return Offers(
        store=shard.series.store.to_numpy(object)[rows],
        sku=shard.series.sku.to_numpy(object)[rows],
        step=step,
        own=own,
        promised=promised,
        reserved=np.minimum(np.ceil(quantity.promises.reserved / arriving), promised).astype(
            np.intp
        ),
        margin=(terms.costs.underage * need.demand).round(_DECIMALS),
        gain=(earnings.weighted(own * arriving) - earnings.weighted(0 * arriving)).round(_DECIMALS),
        periods_left=terms.periods_left - workings.timing.lead[rows],
        curves=curves,
        lasting=lasting,
    )


def _lasting(
    workings: Workings,
    rows: Mask,
    later: Later,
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
    history, least = workings.panel.sample.count[rows], _LEAST_FORESIGHT_DAYS
    foreseen = np.maximum(_FORESIGHT * history, least // shard.settings.period_days)
    # What is stocked in case the rate is higher takes the place of later periods.
    foreseen = np.rint(foreseen / (1 + 2 * np.sqrt(forecast.doubt[rows].round(_DECIMALS))))

    def in_packs(ahead: Ahead) -> Ahead:
        parts = ahead.total / pack[:, None], ahead.rate / pack, ahead.spare / pack
        return Ahead(*(part.round(_DECIMALS) for part in parts))

    listed = terms.ends - pipeline.lead[rows]
    life = np.where(terms.keeps, np.minimum(pipeline.life[rows], listed), cover)
    loss = terms.costs.underage * (need.covered.mean - need.covered.sales(best)) / cover
    loss = np.minimum(loss, terms.costs.underage * later.demand.rate)
    today = curves.best(0 * cover)[1] / cover
    lift = np.maximum(target - best, np.nan_to_num(terms.min_stock))
    figures = {
        "sold": sold[:, np.minimum(np.arange(curves.knots.shape[1]), sold.shape[1] - 1)],
        "cover": cover,
        "life": np.where(curves.most > 0, life, cover),
        "listed": np.where(curves.most > 0, listed, 0),
        "foreseen": foreseen,
        "need": (need.covered.mean + np.where(terms.min_stock > 0, lift, target - best)) / pack,
        "spread": need.covered.sd / pack,
        "target": target / pack,
        "lot": curves.least * 1.0,
        "dispersion": later.dispersion / pack,
        "doubt": forecast.doubt[rows],
        "underage": terms.costs.underage * pack,
        "usual_loss": loss,
        "usual_gain": today,
    }
    rounded = {name: values.round(_DECIMALS) for name, values in figures.items()}
    demand, unmet = in_packs(later.demand), in_packs(later.demand.less(later.arrivals))
    return Lasting(**rounded, demand=demand, unmet=unmet, holding=terms.holding * pack)
