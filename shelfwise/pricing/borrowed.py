"""The elasticity that the demand model pools over chain, category, product and series."""

import numpy as np

from shelfwise.models.demand.effects import SPREADS, ChainEffects
from shelfwise.models.demand.patterns import Patterns
from shelfwise.models.demand.pooling import Belief
from shelfwise.models.demand.records import PRICE
from shelfwise.planning.engine import gather_evidence, learn_patterns
from shelfwise.planning.inputs.frames import numbers
from shelfwise.planning.inputs.given import History
from shelfwise.planning.inputs.shard import Shard

_BETWEEN_STORES = SPREADS["price"][-1]


def learn_elasticities(reference: Shard, history: History) -> Patterns | None:
    """What the chain teaches, or None where it has no response to price to lend."""
    has_prices = (numbers(history.sales, "price") > 0).any()
    if not (reference.settings.seasonal and has_prices and len(reference.series) > 1):
        return None
    patterns = learn_patterns(reference, history)
    return patterns if PRICE in _lesson(patterns).beliefs else None


def pooled_elasticities(shard: Shard, history: History, patterns: Patterns) -> Belief:
    """Each series' elasticity, positive where demand falls with price, and its variance."""
    cause = gather_evidence(shard, history, patterns).forecast.causes.get(PRICE)
    if cause is None:
        # No price moved in this shard, so its series have what their categories hand down.
        lesson = _lesson(patterns)
        known = lesson.beliefs[PRICE]
        names = shard.series.category.fillna("")
        mean, variance = np.array([known.get(name, known[None]) for name in names]).T
        variance = variance + lesson.product_spread[PRICE] + _BETWEEN_STORES
    else:
        mean, variance = cause.effect, cause.variance
    # The model takes a series' days as independent, and may be too sure of what they add.
    return Belief(np.maximum(-mean, 0), np.maximum(variance, _BETWEEN_STORES))


def _lesson(patterns: Patterns) -> ChainEffects:
    return (patterns.rounds[-1].get("effects") if patterns.rounds else None) or ChainEffects()
