"""Price a shard. It reads the same panel as planning, so the data means the same to both."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from shelfwise.models.batch import Array, pick
from shelfwise.models.demand.patterns import Patterns
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.slope import Slope
from shelfwise.planning.demand.drivers import planned_prices
from shelfwise.planning.history.panel import Panel, build_panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.given import History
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
    shard: Shard, history: History, stock: Array, patterns: Patterns | None = None
) -> Pricing:
    """`stock` has each series' units to sell, and NaN where they are unknown.

    Without `patterns`, no elasticity is borrowed.
    """
    panel = build_panel(shard, history, as_sold=True)
    charged = prices_charged(shard, history.sales, panel)
    holds, offers = _holds(shard, panel), _offers(shard, panel, stock, charged)
    # The demand model is fitted only once a series asks for it.
    lent = cache(lambda: pooled_elasticities(shard, history, patterns or Patterns()))

    def pooled(row: int) -> Slope:
        if patterns is None:
            return Slope(0, np.inf)
        return Slope(lent().mean[row], np.sqrt(lent().variance[row]))

    prices, pairs, objective = [], [], shard.settings.price_objective
    for row, (store, sku) in enumerate(zip(shard.series.store, shard.series.sku, strict=True)):
        key = {"plan_date": shard.plan_date, "store": store, "sku": sku}
        evidence = None if holds[row] else _evidence(panel, row, charged[row], shard.settings)
        if evidence is None:
            cause = refuse("held", holds[row]) if holds[row] else refuse("no_prices", _NO_PRICES)
            advice = _NO_PAIRS | cause
        else:
            advice = _counts(evidence) | {"current_price": offers[row].today}
            advice |= advise(evidence, offers[row], partial(pooled, row), shard.settings)
            pairs += [key | pair for pair in _pairs(evidence)]
        prices.append(
            key | {"stock": stock[row], "objective": objective, "borrowed": False} | advice
        )
    return Pricing.of(prices, pairs)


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
    return list(map(Offer, stock, no_stock, limits, *money, keeps & (life > 1), life, today))


def _evidence(panel: Panel, row: int, charged: Array, settings: Settings) -> Evidence | None:
    sample = panel.sample
    periods = np.flatnonzero(sample.observed[row] & ~np.isnan(charged))
    if not len(periods):
        return None
    cells, with_next = (row, periods), (row, np.append(periods, len(charged)))
    history = PriceHistory.of(
        charged[periods], sample.sales[cells], sample.stock[cells], sample.sold_out[cells]
    )
    exact = history.repeats
    events = np.array([days[with_next] for days in panel.events.values()], dtype=float)
    return Evidence(
        history=history if exact else history.group_near_prices(settings.price_tolerance),
        exact_pairs=exact,
        days_ago=(len(charged) - periods) * settings.period_days,
        events=events.reshape(-1, len(periods) + 1).T,
        exposure=panel.exposure[with_next],
    )


def _counts(evidence: Evidence) -> Row:
    return {
        "last_price": evidence.history.price[-1],
        "periods_used": evidence.history.pair_periods[evidence.used].sum(),
        "pairs_used": evidence.used.sum(),
        "pairs_set_aside": evidence.always_sold_out.sum(),
    }


def _pairs(evidence: Evidence) -> Iterator[Row]:
    history = evidence.history
    for pair, first in enumerate(history.member.argmax(axis=1)):
        yield {
            "price": history.pair_price[pair],
            "stock": history.stock[first] if evidence.exact_pairs else np.nan,
            "periods": history.pair_periods[pair],
            "uncensored": history.pair_uncensored[pair],
            "used": evidence.used[pair],
        }
