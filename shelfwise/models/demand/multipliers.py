"""Fit all that multiplies the level. A batch gets only the parts that its data can use."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shelfwise.models.batch import Array
from shelfwise.models.demand.effects import ChainEffects, Effects
from shelfwise.models.demand.evidence import Part, Reading
from shelfwise.models.demand.level import Track, track_level
from shelfwise.models.demand.named_days import HOLIDAYS, MONTH_DAYS, NamedDays
from shelfwise.models.demand.noise import Noise, refit
from shelfwise.models.demand.records import Records
from shelfwise.models.demand.season import LEAST_WEEKS, Season
from shelfwise.models.demand.weekdays import Weekdays

ROUNDS = 2
_LEAST_DAYS_FOR_MONTHS = 91

# What one round of fitting learnt of the chain, by part.
Lessons = dict[str, Any]


@dataclass(frozen=True)
class Multipliers:
    """`factor` covers the history and the horizon, and takes a closed period as if it were open."""

    parts: dict[str, Part]
    factor: Array
    noise: Noise
    track: Track
    rounds: tuple[Lessons, ...]

    @property
    def effects(self) -> Effects | None:
        part = self.parts.get("effects")
        return part if isinstance(part, Effects) else None

    def doubt(self, records: Records, *names: str) -> Array:
        """The relative variance that these parts add, over the horizon."""
        doubt = np.zeros((records.horizon, len(records.grain)))
        for name in sorted(names):
            doubt += self.parts[name].doubt
        return doubt


def fit_multipliers(
    records: Records, recent: slice, rounds: tuple[Lessons, ...], seasonal: bool
) -> Multipliers:
    """Alternate between the level and its multipliers, since each hides in the other.

    `rounds` holds what the chain taught in each round, and is empty if it is to be learnt here.
    """
    parts = _opening_parts(records) if seasonal else {}
    noise = Noise.of(records, np.ones(len(records.grain)))
    learnt: list[Lessons] = []
    track = None
    for number in range(ROUNDS):
        factor = _product(records, parts)
        track = track_level(records, factor, noise, track)
        _, change = refit(records, recent, track.expected[recent], track.whole_variance(recent))
        noise = Noise.of(records, noise.dispersion * change)
        reading = Reading(records, track, factor, factor)
        # A batch may have events that the chain's reference series never met.
        taught = {"effects": ChainEffects()} | rounds[number] if rounds else {}
        learnt.append({})
        for name, part in parts.items():
            # These share their days with events, and take only what those have left.
            is_last = name == "holiday" or (name == "season" and not number)
            seen = replace(reading, refitted=_product(records, parts)) if is_last else reading
            parts[name], learnt[number][name] = part.refit(seen, taught.get(name))
    factor = _product(records, parts)
    track = track_level(records, factor, noise, track)
    return Multipliers(parts, factor, noise, track, tuple(learnt))


def _opening_parts(records: Records) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    if records.periods_per_week == 7:
        parts["weekday"] = Weekdays.opening(records)
        if records.periods >= _LEAST_DAYS_FOR_MONTHS:
            parts["day of the month"] = NamedDays.opening(records, records.month_day, MONTH_DAYS)
    if records.features:
        parts["effects"] = Effects.opening(records, _product(records, parts))
    if records.holiday[: records.periods].max() >= 0:
        parts["holiday"] = NamedDays.opening(records, records.holiday, HOLIDAYS)
    if records.periods // records.periods_per_week >= LEAST_WEEKS:
        parts["season"] = Season.opening()
    return parts


def _product(records: Records, parts: dict[str, Part]) -> Array:
    product = records.exposure_if_open
    for number, part in enumerate(parts.values()):
        product = np.multiply(product, part.factor, out=product if number else None)
    return product
