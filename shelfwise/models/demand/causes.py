"""What moves each forecast away from an ordinary period, so that a reason can name it."""

from dataclasses import dataclass

import numpy as np

from shelfwise.models.batch import Array, Batch, Mask
from shelfwise.models.demand.drivers import Driver
from shelfwise.models.demand.effects import SPREADS
from shelfwise.models.demand.multipliers import Multipliers
from shelfwise.models.demand.records import Feature, Records

WEEKDAY = Feature("date", "weekday")
# An effect is unlearnt while it keeps this share of the doubt that it began with.
_UNLEARNT = 0.7
# A driver matters where its usual swings move demand by this share.
_MATTERS = 0.03


@dataclass(frozen=True)
class Cause(Batch):
    """Series x periods of the horizon."""

    # The logarithm of what it multiplies demand by.
    lift: Array
    # It is in play, and neither the series nor its peers show what it does.
    unlearnt: Mask
    # It matters, and has no value, so it is taken as usual.
    assumed: Mask
    # Its value is far from any that was seen, and is followed only part of the way.
    beyond: Mask
    # The lift of the latest period.
    latest: Array
    # A feature's coefficient in log demand, and its variance. A date has none.
    effect: Array
    variance: Array


def list_causes(
    records: Records, fit: Multipliers, drivers: dict[Feature, Driver]
) -> dict[Feature, Cause]:
    past, shape = records.periods, (len(records.grain), records.horizon)
    never, nothing = np.broadcast_to(False, shape), np.zeros(shape[0])
    causes: dict[Feature, Cause] = {}
    for name, part in fit.parts.items():
        if name != "effects":
            lift = np.log(part.factor[past:] / (part.factor[past - 1] if name == "season" else 1))
            causes[Feature("date", name)] = Cause(
                lift.T, never, never, never, nothing, nothing, nothing
            )
    if (effects := fit.effects) is None:
        return causes
    for feature, values in records.features.items():
        belief, driver = effects.of(feature), drivers.get(feature)
        unlearnt = (belief.variance > _UNLEARNT * sum(SPREADS[feature.kind]))[:, None]
        unlearnt = unlearnt & (np.abs(values[past:]) > _MATTERS).T
        unlearnt &= feature.kind in ("event", "price", "driver")
        assumed = beyond = never
        if driver:
            matters = np.abs(belief.mean) * values[:past].std(axis=0) > _MATTERS
            assumed, beyond = (matters & ~driver.given).T, driver.beyond.T
            unlearnt &= driver.given.T
        lift = belief.mean * values[past - 1 :]
        causes[feature] = Cause(
            lift[1:].T, unlearnt, assumed, beyond, lift[0], belief.mean, belief.variance
        )
    return causes
