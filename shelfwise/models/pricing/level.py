"""The demand level of each period, kept apart from the effect of its price.

A level tracked from sales alone would absorb that effect: a month at a high price would look like
a slow month. Here the price's effect is fitted freely, and the level explains what is left:

    mean demand = exp(quadratic in price + weekday + season + drift + events + shock).

Demand is fitted as a censored normal whose sd is proportional to its mean, with normal priors on
the parts of the level. The season is a few slow waves, and the drift a random walk between knots.
A shock lasts as long as one price does. A weekday or an event is left out unless the marginal
likelihood clearly wants it. Any other part too faint to take out still counts in the errors.
"""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Index
from shelfwise.models.pricing.averaging import Accounts, weigh_accounts
from shelfwise.models.pricing.censored_fit import CensoredFit
from shelfwise.models.pricing.history import PriceHistory
from shelfwise.models.pricing.spells import seasonal_part, spells_of

# The log Bayes factor that a part must earn. A level fitted to noise blurs the low quantiles.
_EVIDENCE = 3.0
# Prior variances to try, as multiples of the noise's.
_PRIOR_VARIANCES = (0.03, 0.3, 3.0, 30.0)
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
_SEASON, _DRIFT = 1, 2
# Fewer spells cannot tell a shock from a response. More show their shocks by their own scatter.
_SPELLS_WITH_SHOCKS = range(4, 60)
_FREE, _ABSENT = 1e3, 1e-9
# Errors last where one period's is correlated with the next one's by more than this.
_LASTING = 0.15
_KNOT_DAYS = 14
_MOST_KNOTS = 40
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
    if not history.sales.any():
        return Level(np.ones(len(days_ago)), 1.0)
    powers = min(len(np.unique(history.pair_price)), 3)
    price = (history.price - history.price.mean()) / (history.price.std() or 1)
    prices = np.column_stack([np.ones(len(price)), *[price**2 - 1, price][3 - powers :]])
    spell = spells_of(history, days_ago)
    columns, priors, chances = np.zeros((len(price), 0)), np.zeros((1, 0)), np.ones(1)
    chosen, followed = np.zeros(0), None
    if moves:
        followed = seasonal_part(price, days_ago, spell) if powers > 1 else None
        parts = _parts(days_ago, events)
        columns, chosen, priors = _candidates(history, prices, parts, followed, spell)
        chances = _MOVEMENT_CHANCES
    fit = CensoredFit.of(history, prices, columns[:, chosen > 0], 1 / chosen[chosen > 0]).evened(
        history
    )
    table = np.column_stack([columns, prices, fit.response]) * np.sqrt(fit.weights)[:, None]
    gaps = -np.diff(days_ago)
    accounts = weigh_accounts(table, 1 / priors, chances, powers, gaps / gaps.min(), spell)

    still = accounts.prior == 0
    is_still = followed is None and accounts.chance[still].sum() > np.exp(-_EVIDENCE)
    effects = accounts.mean(still if is_still else np.ones_like(still))
    logs = columns @ effects[:-powers]
    if moves and powers > 1 and accounts.chance @ accounts.correlation > _LASTING:
        # The part of the lasting errors that happened to line up with the price.
        logs += price * (_plain_fit(fit, prices, logs)[0][-1] - effects[-1])
    logs = np.clip(logs, -_FURTHEST_LEVEL, _FURTHEST_LEVEL) * (np.abs(logs).max() >= 0.01)
    return _with_errors(history, fit, prices, logs, accounts)


def _candidates(
    history: PriceHistory, prices: Array, parts: list[Array], followed: Array | None, spell: Index
) -> tuple[Array, Array, Array]:
    """The level's columns, their likeliest variances, and their variances under each movement."""
    owner = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
    columns = np.hstack(parts)
    columns = columns[:-1] - columns[-1]
    first = CensoredFit.of(history, prices, columns, np.ones(len(owner)))
    chosen = _LOOSEN * _choose_variances(first, prices, columns, owner)
    priors = np.tile(chosen, (len(_MOVEMENTS), 1))
    priors[:, owner == _SEASON], priors[:, owner == _DRIFT] = _MOVEMENTS.T[:2, :, None]
    if (count := spell.max() + 1) in _SPELLS_WITH_SHOCKS:
        columns = np.hstack([columns, np.eye(count)[spell]])
        chosen = np.append(chosen, np.zeros(count))
        priors = np.hstack([priors, np.repeat(_MOVEMENTS[:, 2:], count, axis=1)])
    if followed is not None:
        # With no prior, so that only the price's moves about its own season teach the slope.
        columns = np.column_stack([columns, followed - followed[-1]])
        chosen = np.append(chosen, _FREE)
        priors = np.pad(priors, ((0, 0), (0, 1)), constant_values=_FREE)
    used = priors.any(axis=0)
    return columns[:, used], chosen[used], np.maximum(priors[:, used], _ABSENT)


def _plain_fit(fit: CensoredFit, prices: Array, logs: Array) -> tuple[Array, float]:
    """The price's effects at a known level, and the last one's variance on independent days."""
    weighted = prices.T * fit.weights
    inverse = np.linalg.pinv(weighted @ prices)
    effects = inverse @ weighted @ (fit.response - logs)
    errors = fit.response - logs - prices @ effects
    noise = fit.weights @ errors**2 / max(len(errors) - len(effects), 1)
    return effects, float(max(noise, 1e-9) * inverse[-1, -1])


def _with_errors(
    history: PriceHistory, fit: CensoredFit, prices: Array, logs: Array, accounts: Accounts
) -> Level:
    effects, independent = _plain_fit(fit, prices, logs)
    variances = accounts.squared_error(effects)
    if len(effects) == 1:
        return Level(np.exp(logs), 1.0, variances[0])
    mean, spread = history.sales.mean() * np.exp(prices @ effects), history.price.std()
    scale = (history.price.mean() / spread) ** 2
    return Level(
        relative=np.exp(logs),
        inflation=max(variances[-1] / independent, 1.0),
        doubt=variances[0],
        slope=-np.mean(prices[:, -1] * mean) / spread,
        bend=(effects[1] * scale, variances[1] * scale**2) if len(effects) == 3 else Level.bend,
    )


def _parts(days_ago: Index, events: Array) -> list[Array]:
    """The columns of each part of the level, with a last row for the period to be priced."""
    ages = np.append(days_ago, 0)[:, None]
    weekdays = (ages % 7 == np.arange(7)).astype(float)
    # The level stays where the latest period left it.
    time, span = np.maximum(ages - days_ago.min(), 0), np.ptp(days_ago)
    waves = np.arange(1, 5)
    angles = np.pi * time * waves / max(span, 4 * _KNOT_DAYS)
    season = np.hstack([np.sin(angles) / waves, np.cos(angles) / waves])
    spacing = max(_KNOT_DAYS, span / _MOST_KNOTS)
    drift = np.clip(time / spacing - np.arange(span // spacing + 1), 0, 1)
    return [weekdays, season, drift, *events.T[:, :, None]]


def _choose_variances(fit: CensoredFit, prices: Array, columns: Array, owner: Index) -> Array:
    """Each column's prior variance, or 0 to leave it out, chosen one part at a time."""
    table = np.column_stack([columns, fit.response])
    weighted = prices.T * fit.weights
    table -= prices @ np.linalg.lstsq(weighted @ prices, weighted @ table)[0]
    products = (table.T * fit.weights) @ table
    pull, total = products[-1], products[-1, -1] + 1e-9
    freedom = fit.weights.sum() - prices.shape[1]

    def evidence(choice: Array) -> float:
        used = np.flatnonzero(choice[owner])
        variances = choice[owner[used]]
        curvature = products[used][:, used] + np.diag(1 / variances)
        explained = pull[used] @ np.linalg.solve(curvature, pull[used])
        complexity = np.linalg.slogdet(curvature)[1] + np.log(variances).sum()
        gain = -freedom * np.log(max(1 - explained / total, 1e-9))
        return float(gain - complexity) / 2 - _EVIDENCE * np.count_nonzero(choice)

    choice, best = np.zeros(owner[-1] + 1), 0.0
    # A second pass finds a part that a stronger one masked in the first.
    for _ in range(2):
        for part in range(len(choice)):
            for variance in (0.0, *_PRIOR_VARIANCES):
                trial = np.where(np.arange(len(choice)) == part, variance, choice)
                if variance != choice[part] and (found := evidence(trial)) > best:
                    choice, best = trial, found
        if not choice.any():
            break
    return choice[owner]
