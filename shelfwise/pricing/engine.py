"""Price a shard. It reads the same panel as planning, so the data means the same to both."""

from collections.abc import Iterator

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.planning.history.panel import Panel, build_panel
from shelfwise.planning.inputs.chain import Shard
from shelfwise.planning.inputs.given import History
from shelfwise.pricing.advice import Offer, Row, advise, refuse
from shelfwise.pricing.charged import prices_charged
from shelfwise.pricing.result import Pricing
from shelfwise.pricing.series import Evidence
from shelfwise.settings import Settings

_NO_PRICES = "None of its observed periods has a price. Give sales a price column."
_NO_PAIRS = {"periods_used": 0, "pairs_used": 0, "pairs_set_aside": 0}


def price_shard(shard: Shard, history: History, stock: Array) -> Pricing:
    """`stock` has each series' units to sell, and NaN where they are unknown."""
    panel = build_panel(shard, history, as_sold=True)
    charged = prices_charged(shard, history.sales, panel)
    holds, offers = _holds(shard, panel), _offers(shard, panel, stock)
    prices, pairs = [], []
    for row, (store, sku) in enumerate(zip(shard.series.store, shard.series.sku, strict=True)):
        key = {"plan_date": shard.plan_date, "store": store, "sku": sku}
        evidence = None if holds[row] else _evidence(panel, row, charged[row], shard.settings)
        if evidence is None:
            cause = refuse("held", holds[row]) if holds[row] else refuse("no_prices", _NO_PRICES)
            advice = _NO_PAIRS | cause
        else:
            advice = _counts(evidence) | advise(evidence, offers[row], shard.settings)
            pairs += [key | pair for pair in _pairs(evidence)]
        prices.append(key | {"stock": stock[row]} | advice)
    return Pricing.of(prices, pairs)


def _holds(shard: Shard, panel: Panel) -> list[str]:
    """Why each series cannot be priced, or "". Terms that only orders use do not count."""
    series = shard.series
    silent = shard.opening.silent_days[shard.stores.get_indexer(series.store)]
    limits = series[["min_price", "max_price"]]
    unusable = (np.isinf(limits) | (limits < 0)).any(axis=1) | (series.max_price == 0)
    causes = {
        "Its store's sales stop well before the other stores'. Load them.": (
            silent > shard.settings.stale_after_days
        ),
        "Some of its sales have no usable number of units. Correct them.": panel.unreadable,
        "Its rows in items disagree. Keep one.": series.copies > 1,
        "Its min_price and max_price allow no price. Correct them in items.": (
            unusable | (series.min_price > series.max_price)
        ),
    }
    return np.select([np.asarray(c) for c in causes.values()], list(causes), "").tolist()


def _offers(shard: Shard, panel: Panel, stock: Array) -> list[Offer]:
    series = shard.series
    causes = {
        "The store is closed in this period.": panel.exposure[:, len(panel.dates)] == 0,
        "Its stock is not known. Give the stock to price.": np.isnan(stock),
        "It has no stock to sell. Load its open orders, or give the stock to price.": stock <= 0,
    }
    no_stock = np.select(list(causes.values()), list(causes), "").tolist()
    limits = zip(series.min_price, series.max_price, strict=True)
    keeps = (series.shelf_life > 1) | (series.holding_cost.notna() & series.shelf_life.isna())
    return list(map(Offer, stock, no_stock, limits, series.cost, keeps))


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
