"""Price a shard. It reads the same panel as planning, so the data means the same to both."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from threadpoolctl import threadpool_limits

from shelfwise.models.batch import Array, pick
from shelfwise.models.demand.patterns import Patterns
from shelfwise.models.demand.pooling import Belief
from shelfwise.models.pricing.history import PriceHistory, exact_pairs
from shelfwise.models.pricing.slope import Slope
from shelfwise.models.sample import Sample
from shelfwise.planning.demand.drivers import planned_prices
from shelfwise.planning.history.panel import Panel, build_panel
from shelfwise.planning.inputs.catalogue import KEYS
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard
from shelfwise.pricing.advice import advise, refuse
from shelfwise.pricing.borrowed import pooled_elasticities
from shelfwise.pricing.change import Offer, Row
from shelfwise.pricing.charged import prices_charged
from shelfwise.pricing.result import Pricing
from shelfwise.pricing.series import Evidence
from shelfwise.settings import Settings

_NO_PRICES = "None of its observed periods has a price. Give sales a price column."
_NO_PAIRS = {"periods_used": 0, "pairs_used": 0, "pairs_set_aside": 0}


def price_shard(
    shard: Shard,
    history: History,
    stock: Array,
    patterns: Patterns | Callable[[], Patterns | None] | None = None,
) -> Pricing:
    """`stock` has each series' units to sell, and NaN where they are unknown.

    Without `patterns`, no elasticity is borrowed. A function that learns them is called only once
    a series asks to borrow.
    """
    panel = build_panel(shard, history, as_sold=True)
    charged = prices_charged(shard, history.sales, panel)
    holds, offers = _holds(shard, panel), _offers(shard, panel, stock, charged)

    @cache
    def lent() -> Belief | None:
        """The demand model is fitted only once a series asks for it."""
        learnt = patterns() if callable(patterns) else patterns
        return None if learnt is None else pooled_elasticities(shard, history, learnt)

    def pooled(row: int) -> Slope:
        if (belief := lent()) is None:
            return Slope(0, np.inf)
        return Slope(belief.mean[row], np.sqrt(belief.variance[row]))

    prices, pairs, settings = [], [], shard.settings
    # The matrices are so small that more threads would only wait on each other.
    with threadpool_limits(1):
        for row, evidence in enumerate(_evidence(panel, charged, holds, settings)):
            if evidence is None:
                cause = (
                    refuse("held", holds[row]) if holds[row] else refuse("no_prices", _NO_PRICES)
                )
                advice = _NO_PAIRS | cause
            else:
                advice = _counts(evidence) | {"current_price": offers[row].today}
                advice |= advise(evidence, offers[row], partial(pooled, row), settings)
                pairs += [(row, *pair) for pair in _pairs(evidence)]
            shared = {"stock": stock[row], "objective": settings.price_objective, "borrowed": False}
            prices.append(shared | advice)
    return Pricing.of(shard.series[KEYS].assign(plan_date=shard.plan_date), prices, pairs)


def _holds(shard: Shard, panel: Panel) -> list[str]:
    """Why each series cannot be priced, or "". Terms that only orders use do not count."""
    series = shard.series
    silent = shard.opening.silent_days[shard.stores.get_indexer(series.store)]
    limits = series[["min_price", "max_price"]]
    unusable = (np.isinf(limits) | (limits < 0)).any(axis=1) | (series.max_price == 0)
    cost, salvage = shard.terms.costs.cost, shard.terms.costs.salvage
    causes = {
        "Its store's sales stop well before the other stores'. Load them.": (
            silent > shard.settings.stale_after_days
        ),
        "Some of its sales have no usable number of units. Correct them.": panel.unreadable,
        "Its rows in items disagree. Keep one.": series.copies > 1,
        "Its min_price and max_price allow no price. Correct them in items.": (
            unusable | (series.min_price > series.max_price)
        ),
        "Margin needs its cost, and a salvage no higher than that. Correct them in items.": (
            (shard.settings.price_objective == "margin")
            & ~(np.isfinite(cost + salvage) & (cost >= 0) & (salvage <= cost))
        ),
    }
    return np.select([np.asarray(c) for c in causes.values()], list(causes), "").tolist()


def _offers(shard: Shard, panel: Panel, stock: Array, charged: Array) -> list[Offer]:
    series, terms = shard.series, shard.terms
    causes = {
        "The store is closed in this period.": panel.exposure[:, len(panel.dates)] == 0,
        "Its stock is not known. Give the stock to price.": np.isnan(stock),
        "It has no stock to sell. Load its open orders, or give the stock to price.": stock <= 0,
    }
    no_stock = np.select(list(causes.values()), list(causes), "").tolist()
    limits = zip(series.min_price, series.max_price, strict=True)
    keeps = (series.shelf_life > 1) | (series.holding_cost.notna() & series.shelf_life.isna())
    life = np.minimum(terms.life(1), terms.ends)
    latest = (~np.isnan(charged) * np.arange(charged.shape[1])).max(axis=1, initial=0)
    planned = planned_prices(shard, 1)[:, 0]
    today = np.where(np.isnan(planned), pick(charged, latest), planned)
    money = terms.costs.cost, terms.costs.salvage, terms.holding
    rest = (np.asarray(term).tolist() for term in (*money, keeps & (life > 1), life, today))
    return list(map(Offer, stock.tolist(), no_stock, limits, *rest))


def _evidence(
    panel: Panel, charged: Array, holds: list[str], settings: Settings
) -> Iterator[Evidence | None]:
    """For each series in turn. One that is held, or has no priced period, has none."""
    sample = Sample.of(panel.sample.sales, panel.sample.stock, panel.sample.sold_out)
    length, kinds = charged.shape[1], list(panel.events.values())
    wanted = np.pad(sample.observed & ~np.isnan(charged), ((0, 0), (0, 1)), constant_values=True)
    for row, held in enumerate(holds):
        with_next = wanted[row].nonzero()[0]
        periods = with_next[:-1]
        if held or not len(periods):
            yield None
            continue
        tables = charged, sample.sales, sample.stock, sample.sold_out
        price, sales, stock, sold_out = (table[row][periods] for table in tables)
        history = PriceHistory(price, sales, stock, sold_out, exact_pairs(price, stock))
        exact = history.repeats
        events = np.array([days[row][with_next] for days in kinds], dtype=float)
        yield Evidence(
            history=history if exact else history.group_near_prices(settings.price_tolerance),
            exact_pairs=exact,
            days_ago=(length - periods) * settings.period_days,
            events=events.reshape(-1, len(with_next)).T,
            exposure=panel.exposure[row][with_next],
        )


def _counts(evidence: Evidence) -> Row:
    return {
        "last_price": evidence.history.price[-1],
        "periods_used": evidence.history.pair_periods @ evidence.used,
        "pairs_used": np.count_nonzero(evidence.used),
        "pairs_set_aside": np.count_nonzero(evidence.always_sold_out),
    }


def _pairs(evidence: Evidence) -> Iterator[tuple[float, ...]]:
    """Each pair's price, stock, periods, uncensored periods, and whether it is used."""
    history = evidence.history
    stock = np.full(len(history.pair_price), np.nan)
    if evidence.exact_pairs:
        stock[history.pair_number] = history.stock
    counts = history.pair_periods, history.pair_uncensored, evidence.used
    return zip(*(column.tolist() for column in (history.pair_price, stock, *counts)), strict=True)
