"""The demand level of each period, kept apart from the effect of its price.

A level tracked from sales alone would absorb that effect: a month at a high price would look like
a slow month. Here the price's effect is fitted freely, and the level explains what is left:

    mean demand = exp(quadratic in price + weekday + season + drift + events + shock).

Demand is fitted as a censored normal whose sd is proportional to its mean, with normal priors on
the parts of the level. The season is a few slow waves, and the drift a random walk between knots.
A shock lasts as long as one price does. A weekday or an event is left out unless the marginal
likelihood clearly wants it. Any other part too faint to take out still counts in the errors.
"""

import math
from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Index
from shelfwise.models.loops import allocating, compiled, summing
from shelfwise.models.pricing.averaging import Accounts, weigh_accounts
from shelfwise.models.pricing.censored_fit import CensoredFit
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.least_squares import (
    combine,
    effects_of,
    factorise,
    products_of,
    terms_in,
)
from shelfwise.models.pricing.spells import seasonal_part, spells_of
from shelfwise.models.pricing.timeline import DRIFT, SEASON, Timeline, timeline_of

# The log Bayes factor that a part must earn. A level fitted to noise blurs the low quantiles.
_EVIDENCE = 3.0
# Prior variances to try, as multiples of the noise's. The first leaves the part out.
_PRIOR_VARIANCES = (0.0, 0.03, 0.3, 3.0, 30.0)
# What a prior shrinks out of the level is put down to price, so the last fit loosens the priors.
_LOOSEN = 10
# The variances of season, drift and shocks that are averaged over. The first is a still level.
_MOVEMENTS = np.array(
    [(0, 0, 0), (0.3, 0.1, 0), (10, 0.5, 0), (1, 0.1, 0.5)]
    + [(variance, 0, 0) for variance in (0.05, 0.5, 5, 100)]
    + [(0, variance, 0) for variance in (0.02, 0.2, 3)]
    + [(0, 0, variance) for variance in (0.15, 0.6, 3)]
)
_MOVEMENT_CHANCES = np.append(0.5, np.full(len(_MOVEMENTS) - 1, 0.5 / (len(_MOVEMENTS) - 1)))
# Fewer spells cannot tell a shock from a response. More show their shocks by their own scatter.
_SPELLS_WITH_SHOCKS = range(4, 60)
_FREE = 1e3
# Errors last where one period's is correlated with the next one's by more than this.
_LASTING = 0.15
_FURTHEST_LEVEL = np.log(10)


@dataclass(frozen=True)
class Level:
    """`relative` is each period's level as a multiple of that of the period to be priced.

    `inflation` multiplies the slope's variance on independent days. It is large where price and
    level move together, and where errors last as long as prices do.
    """

    relative: Array
    inflation: float
    # The variance of the log level of the period to be priced.
    doubt: float = 0.0
    # This fit's own slope, where noise grows with demand.
    slope: float = np.nan
    # The coefficient of (price / mean price - 1)^2 in log demand, and its variance.
    bend: tuple[float, float] = (0.0, np.inf)


def demand_level(
    history: PriceHistory, days_ago: Index, events: Array, *, moves: bool = True
) -> Level:
    """The level of periods that began `days_ago` days before the one to be priced.

    `events` has one column of zeros and ones for each kind of event. Its rows are the periods,
    followed by the period to be priced. Unless it `moves`, only the errors are worked out.
    """
    if not history.mean_sales:
        return Level(np.ones(len(days_ago)), 1.0)
    powers, timeline = min(history.distinct_prices, 3), timeline_of(days_ago)
    price = (history.price - history.mean_price) / (history.price_spread or 1)
    prices = np.array([np.ones(len(price)), *[price**2 - 1, price][3 - powers :]])
    spell = spells_of(history, days_ago)
    terms, priors, chances = np.zeros((0, len(price))), np.zeros((1, 0)), np.ones(1)
    chosen, followed = np.zeros(0), None
    if moves:
        followed = seasonal_part(price, timeline, spell) if powers > 1 else None
        terms, chosen, priors = _candidates(history, prices, timeline, events, followed, spell)
        chances = _MOVEMENT_CHANCES
    likeliest = chosen > 0
    fit = CensoredFit.of(history, prices, terms[likeliest], 1 / chosen[likeliest]).evened(history)
    table = np.concatenate([terms, prices, fit.response[None]]) * np.sqrt(fit.weights)
    with np.errstate(divide="ignore"):
        accounts = weigh_accounts(table, 1 / priors, chances, powers, timeline, spell)

    still = accounts.prior == 0
    is_still = followed is None and accounts.chance @ still > math.exp(-_EVIDENCE)
    effects = accounts.mean(still | (not is_still))
    logs = _level_of(terms, effects[:-powers])
    if moves and powers > 1 and accounts.chance @ accounts.correlation > _LASTING:
        # The part of the lasting errors that happened to line up with the price.
        logs += price * (_plain_fit(prices, fit.response - logs, fit.weights)[0][-1] - effects[-1])
    logs = logs.clip(-_FURTHEST_LEVEL, _FURTHEST_LEVEL) * (np.abs(logs).max() >= 0.01)
    return _with_errors(history, fit, prices, logs, accounts)


def _candidates(
    history: PriceHistory,
    prices: Array,
    timeline: Timeline,
    events: Array,
    followed: Array | None,
    spell: Index,
) -> tuple[Array, Array, Array]:
    """The level's terms, their likeliest variances, and their variances under each movement."""
    terms, part = timeline.parts
    if kinds := events.shape[1]:
        terms = np.concatenate([terms, (events[:-1] - events[-1]).T])
        part = np.concatenate([part, part[-1] + 1 + np.arange(kinds)])
    first = CensoredFit.of(history, prices, terms, np.ones(len(part)))
    table = np.concatenate([prices, terms, first.response[None]])
    choice = _choose_variances(table, first.weights, part, first.weights.sum() - len(prices))

    # A row for the likeliest and one for each movement. Two more parts follow those chosen from.
    shocks, price_wave = len(choice), len(choice) + 1
    variances = np.zeros((1 + len(_MOVEMENTS), len(choice) + 2))
    variances[:, :shocks] = _LOOSEN * choice
    variances[1:, [SEASON, DRIFT, shocks]] = _MOVEMENTS
    # With no prior, so that only the price's moves about its own season teach the slope.
    variances[:, price_wave] = _FREE
    used = variances[-1, part] + ((part == SEASON) | (part == DRIFT)) > 0
    blocks, parts = [terms[used]], [part[used]]
    if (count := int(spell[-1]) + 1) in _SPELLS_WITH_SHOCKS:
        blocks.append(np.arange(count)[:, None] == spell)
        parts.append(np.full(count, shocks))
    if followed is not None:
        blocks.append((followed - followed[-1])[None])
        parts.append(np.array([price_wave]))
    variances = variances[:, np.concatenate(parts)]
    return np.concatenate(blocks), variances[0], variances[1:]


@compiled
def _level_of(terms: Array, effects: Array) -> Array:
    """Periods with equal terms get exactly one level, so a sale and a sell-out that tie stay so."""
    return combine(terms, effects)


@summing
def _plain_fit(prices: Array, response: Array, weights: Array) -> tuple[Array, float]:
    """The price's effects at a known level, and the last one's variance on independent days."""
    free, periods = prices.shape
    table, ridge = np.empty((free + 1, periods)), np.zeros(free + 1)
    for term in range(free + 1):
        for period in range(periods):
            table[term, period] = prices[term, period] if term < free else response[period]
    factor = factorise(products_of(table, weights), ridge, terms_in(ridge))
    noise = factor[-1, -1] ** 2 / max(periods - free, 1)
    return effects_of(factor), max(noise, 1e-9) / factor[-2, -2] ** 2


def _with_errors(
    history: PriceHistory, fit: CensoredFit, prices: Array, logs: Array, accounts: Accounts
) -> Level:
    effects, independent = _plain_fit(prices, fit.response - logs, fit.weights)
    variances = accounts.squared_error(effects).tolist()
    if len(effects) == 1:
        return Level(np.exp(logs), 1.0, variances[0])
    mean, spread = history.mean_sales * np.exp(effects @ prices), history.price_spread
    scale = (history.mean_price / spread) ** 2
    return Level(
        relative=np.exp(logs),
        inflation=max(variances[-1] / independent, 1.0),
        doubt=variances[0],
        slope=-(prices[-1] @ mean) / len(mean) / spread,
        bend=(effects[1] * scale, variances[1] * scale**2) if len(effects) == 3 else Level.bend,
    )


@summing
def _choose_variances(table: Array, weights: Array, part: Index, freedom: float) -> Array:
    """Each part's prior variance, or 0 to leave it out, chosen one part at a time.

    The table has the price's terms, then those that have a `part`, then the response.
    """
    products, choice = products_of(table, weights), np.zeros(part[-1] + 1)
    best = _evidence(products, part, choice, freedom)
    # A second pass finds a part that a stronger one masked in the first.
    for _ in range(2):
        changed = False
        for one in range(len(choice)):
            for variance in _PRIOR_VARIANCES:
                if variance != choice[one]:
                    before, choice[one] = choice[one], variance
                    found = _evidence(products, part, choice, freedom)
                    if found > best:
                        best, changed = found, True
                    else:
                        choice[one] = before
        if not changed:
            break
    return choice


@allocating
def _evidence(products: Array, part: Index, choice: Array, freedom: float) -> float:
    """The log marginal likelihood up to a constant, less what each part must earn."""
    free, found = len(products) - len(part) - 1, 0.0
    ridge = np.zeros(len(products))
    ridge[-1] = 1e-9
    for term in range(len(part)):
        ridge[free + term] = 1 / choice[part[term]] if choice[part[term]] else np.inf
    used = terms_in(ridge)
    factor, last = factorise(products, ridge, used), len(used) - 1
    for term in range(free, last):
        found -= math.log(factor[term, term] / math.sqrt(ridge[used[term]]))
    for variance in choice:
        found -= _EVIDENCE * (variance > 0)
    return found - freedom * math.log(factor[last, last])
