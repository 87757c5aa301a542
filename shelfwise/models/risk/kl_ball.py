"""The worst distribution over scenarios within two Kullback-Leibler balls.

Arrays have scenarios on their first axis and series on their last.

Proposition 1's multipliers are written here as (1 - t) / s and t / s. For a given t the two balls
act as one, centred on local^(1 - t) external^t, and the worst case tilts that centre by
exp(-s utility). So two nested searches on a line solve the dual.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import rel_entr

from shelfwise.models.batch import Array, divide
from shelfwise.models.risk.balls import Radii

# The logarithm of the strongest tilt, on utilities scaled to the range 0 to 1.
_STRONGEST = 16.0
_TINY = 1e-300


def kl_divergence(weights: Array, centre: Array) -> Array:
    return rel_entr(weights, centre).sum(axis=0)


def geometric_blend(local: Array, external: Array, share: Array) -> tuple[Array, Array]:
    """local^(1 - share) external^share on the scenarios that both allow, and its log total."""
    ratio = _log_ratio(local, external)
    blend = np.where(external > 0, local, 0) * np.exp(-share * ratio)
    total = np.maximum(blend.sum(axis=0), _TINY)
    return blend / total, np.log(total)


def meeting_point(local: Array, external: Array, radii: Radii) -> Array:
    """Where the balls first touch, if both grow or shrink in proportion."""

    def imbalance(share: Array) -> Array:
        first, second = local[:, None], external[:, None]
        blend, _ = geometric_blend(first, second, share)
        to_local, to_external = kl_divergence(blend, first), kl_divergence(blend, second)
        return np.sqrt(np.abs(to_external * radii.local)) - np.sqrt(
            np.abs(to_local * radii.external)
        )

    return geometric_blend(local, external, _root(imbalance, radii.local.shape, rounds=4))[0]


def worst_weights(utilities: Array, local: Array, external: Array, radii: Radii) -> Array:
    """The probabilities within both balls that give the least expected utility.

    `utilities` is scenarios x trials x series; the centres are scenarios x series.
    """
    local, external = local[:, None, None], external[:, None, None]
    allowed = (local > 0) & (external > 0)
    lowest = np.where(allowed, utilities[:, None], np.inf).min(axis=0)
    excess = np.where(allowed, utilities[:, None] - lowest, 0)
    spread = excess.max(axis=0)
    # Utilities that differ only by rounding are equal.
    excess = divide(excess, np.where(spread > 1e-12 * np.abs(lowest), spread, 0))
    ratio = _log_ratio(local, external)

    def worst(share: Array) -> Array:
        centre, log_total = geometric_blend(local, external, share)
        radius = (1 - share) * radii.local + share * radii.external + log_total
        return _tilt(centre, excess, radius)

    def overshoot(share: Array) -> Array:
        """How much further the worst case lies outside the external ball than the local."""
        return (worst(share) * ratio).sum(axis=0) + radii.local - radii.external

    shape = utilities.shape[1:]
    if ratio.any():
        share = _root(overshoot, shape, rounds=3)
    else:
        share = np.broadcast_to(1.0 * (radii.external < radii.local), shape)
    return worst(share[None])[:, 0]


def _log_ratio(local: Array, external: Array) -> Array:
    return np.log(divide(local, np.where(local > 0, external, 0), 1.0))


def _root(falling: Callable[[Array], Array], shape: tuple[int, ...], rounds: int) -> Array:
    """Where a function crosses zero downwards on [0, 1], or the end that comes nearest.

    Each round tries several points in one call, since calls cost more than arithmetic.
    """
    parts = 6
    points = np.linspace(0, 1, parts + 1).reshape(-1, *[1] * len(shape))
    low, width = np.zeros(shape), 1.0
    values = falling(low + points)
    for remaining in reversed(range(rounds)):
        part = np.cumprod(values[1:-1] > 0, axis=0).sum(axis=0)[None]
        left, right = (np.take_along_axis(values, part + end, axis=0) for end in (0, 1))
        width /= parts
        low = low + width * part[0]
        if remaining:
            values = np.concatenate([left, falling(low + width * points[1:-1]), right])
    crossing = np.where(right > 0, 1, np.clip(divide(left, left - right), 0, 1))
    return low + width * crossing[0]


def _tilt(centre: Array, excess: Array, radius: Array) -> Array:
    """centre x exp(-s excess), with s as large as the radius allows.

    Newton's method on log divergence against log s, kept inside a bracket. Each column stops by
    itself, so no answer depends on its neighbours.
    """
    shape = centre.shape
    centre, excess = (np.broadcast_to(a, shape).reshape(shape[0], -1) for a in (centre, excess))
    answer = centre.copy()
    pending = np.flatnonzero((radius.ravel() > 1e-12) & excess.any(axis=0))
    centre, excess, radius = centre[:, pending], excess[:, pending], radius.ravel()[pending]
    variance = (centre * (excess - (centre * excess).sum(axis=0)) ** 2).sum(axis=0)
    # A ball that reaches the worst scenarios alone needs no search.
    reaches = radius >= -np.log((centre * (excess == 0)).sum(axis=0))
    guess = np.minimum(0.5 * np.log(2 * radius / (variance + _TINY)), _STRONGEST)
    log_tilt = np.where(reaches, _STRONGEST, guess)
    low, high = np.full_like(radius, -30), np.full_like(radius, _STRONGEST + 1)
    for _ in range(40):
        penalty = np.exp(log_tilt) * excess
        weights = centre * np.exp(-penalty)
        total = weights.sum(axis=0)
        weights /= total
        mean = (weights * penalty).sum(axis=0)
        divergence = np.maximum(-mean - np.log(total), 1e-20)
        miss = np.log(radius / divergence)
        answer[:, pending] = weights
        going = (np.abs(divergence - radius) > 1e-5 * radius + 1e-14) & (
            (miss < 0) | (log_tilt < _STRONGEST)
        )
        if not going.any():
            break
        low, high = np.where(miss > 0, log_tilt, low), np.where(miss > 0, high, log_tilt)
        slope = ((weights * penalty**2).sum(axis=0) - mean**2) / divergence
        step = log_tilt + np.clip(miss / np.maximum(slope, 1e-9), -3, 3)
        log_tilt = np.where((low < step) & (step < high), step, (low + high) / 2)
        if not going.all():
            pending, centre, excess, radius, log_tilt, low, high = (
                a.compress(going, axis=-1)
                for a in (pending, centre, excess, radius, log_tilt, low, high)
            )
    return answer.reshape(shape)
