"""All that may move a period's demand: events, prices, drivers, and what follows from them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shelfwise.models.batch import Array
from shelfwise.models.demand.drivers import Driver, aftermath, named_driver, price_driver
from shelfwise.models.demand.records import PRICE, Feature
from shelfwise.models.demand.rivals import Shelves, among_rivals, survey_shelves
from shelfwise.planning.demand.drivers import read_drivers
from shelfwise.planning.history.panel import Panel
from shelfwise.planning.inputs.shard import Shard

# What the rest of a category has planned is known this far ahead.
RIVALS_DAYS = 91
PROMOTION = "promotion"


@dataclass(frozen=True)
class Features:
    """Periods x series, as the demand model takes them."""

    values: dict[Feature, np.ndarray]
    drivers: dict[Feature, Driver]
    shelves: dict[Feature, Shelves]


def list_features(
    shard: Shard, panel: Panel, sales: pd.DataFrame, shelves: dict[Feature, Shelves] | None
) -> Features:
    """`shelves` is what the chain's categories are doing, or None if this shard is the chain."""
    values: dict[Feature, np.ndarray] = {
        Feature("event", word): np.ascontiguousarray(days.T)
        for word, days in panel.events.items()
        if days.any()
    }
    if not shard.settings.seasonal:
        return Features(values, {}, {})
    past, week = len(panel.dates), 7 // shard.settings.period_days
    drivers = _drivers(shard, panel, sales, list(values.values()))
    offers = {feature: driver.values for feature, driver in drivers.items()}
    if shelves is None:
        offers |= {event: values[event] for event in _promotions(shard) if event in values}
        shelves = _survey(shard, offers, past + RIVALS_DAYS * week // 7)
    values |= {feature: driver.values for feature, driver in drivers.items()}

    nothing = np.zeros(panel.exposure.shape[::-1])
    promoted = nothing > 0
    for event in filter(lambda feature: feature.kind == "event", shelves):
        promoted |= values.get(event, False)
    if promoted.any():
        values[Feature("after event", PROMOTION)] = aftermath(promoted, week) * ~promoted
    if PRICE in values:
        values[Feature("after price", "price")] = aftermath(values[PRICE], week)
    for (kind, name), shelf in shelves.items():
        if shelf:
            rivals = among_rivals(shelf, *_places(shard))[: len(nothing)]
            rivals = np.pad(rivals, ((0, len(nothing) - len(rivals)), (0, 0)))
            if kind == "event":
                # A product that is promoted too has that in its own effect.
                feature = Feature("rival event", PROMOTION)
                values[feature] = np.maximum(values.get(feature, 0), rivals * ~promoted)
            else:
                values[Feature(f"rival {kind}", name)] = rivals
    return Features({f: values[f] for f in sorted(values) if values[f].any()}, drivers, shelves)


def _drivers(
    shard: Shard, panel: Panel, sales: pd.DataFrame, events: list[np.ndarray]
) -> dict[Feature, Driver]:
    past, week = len(panel.dates), 7 // shard.settings.period_days
    drivers = {}
    for name, given in read_drivers(shard, sales, panel.exposure.shape[1] - past).items():
        if name != "price":
            drivers[Feature("driver", name)] = named_driver(given.T, events, past, week)
        elif (np.fmax.reduce(given, axis=1) > np.fmin.reduce(given, axis=1)).any() or len(
            shard.drivers
        ):
            is_planned = shard.series.has_planned_prices.to_numpy()
            listed = shard.terms.costs.price
            drivers[PRICE] = price_driver(given.T, listed, events, past, week, is_planned)
    return drivers


def _promotions(shard: Shard) -> list[Feature]:
    """Events that are given product by product."""
    words = set(shard.calendar.event[shard.calendar.sku.notna()]) - {"closed", "holiday"}
    return [Feature("event", word) for word in sorted(words)]


def _survey(shard: Shard, offers: dict[Feature, Array], periods: int) -> dict[Feature, Shelves]:
    # The weather is the same for every product, and so no rival's doing.
    by_product = {"price", *shard.drivers.name[shard.drivers.sku.notna()]}
    return {
        feature: survey_shelves(values[:periods] * 1.0, *_places(shard))
        for feature, values in offers.items()
        if feature.kind == "event" or feature.name in by_product
    }


def _places(shard: Shard) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    series = shard.series
    return tuple(series[name].fillna("").to_numpy(object) for name in ("category", "store", "sku"))
