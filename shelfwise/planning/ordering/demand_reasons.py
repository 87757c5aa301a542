"""The part of a reason that says what moved the forecast."""

from datetime import timedelta

import numpy as np

from shelfwise.models.batch import Array, Mask, anywhere, divide, pick
from shelfwise.models.demand.causes import WEEKDAY
from shelfwise.models.demand.records import Feature
from shelfwise.planning.ordering.problem import Workings
from shelfwise.policies.words import quantity

# A cause is named where it moves demand by this share; a weekday, where it differs by this one.
_WORTH_NAMING, _UNUSUAL_WEEKDAY = 0.04, 0.15
_LATELY = 28
_NAMES = {
    "season": "the season",
    "day of the month": "the day of the month",
    "holiday": "the holiday",
    "before a holiday": "the holiday",
    "after a holiday": "the holiday",
}


def name_of(feature: Feature) -> str:
    kind, name = feature
    if kind.startswith("after"):
        return "the recent price" if kind == "after price" else "the recent promotion"
    if kind.startswith("rival"):
        return "what the rest of its category offers"
    if kind == "price":
        return "the price"
    if kind == "driver":
        return f"'{name}'"
    return _NAMES.get(name, f"the event '{name}'")


def of_the_demand(workings: Workings) -> np.ndarray:
    """Sentences for each series, each with a space after it."""
    forecast, covering = workings.forecast, workings.supply.pipeline.covering
    text = _of_the_causes(workings)

    def in_cover(marked: Mask) -> np.ndarray:
        return np.flatnonzero(anywhere(marked[:, : covering.shape[1]] & covering))

    for feature, cause in forecast.causes.items():
        name = name_of(feature)
        for row in in_cover(cause.assumed):
            text[row] += (
                f"No value is planned for {name}, so it is taken as usual for such a time. "
            )
        for row in in_cover(cause.unlearnt):
            sentence = f"Nothing shows yet what {name} does to its sales. "
            text[row] += sentence * (sentence not in text[row])
    for row in np.flatnonzero(forecast.lots.matter):
        size = quantity(forecast.lots.sizes[row].mean())
        text[row] += (
            f"It sells in occasional lots of about {size}. "
            if forecast.lots.only[row]
            else f"That allows for an occasional extra sale of about {size}. "
        )
    panel = workings.panel
    if workings.shard.traffic:
        lost, sold = (each[:, -_LATELY:].sum(axis=1) for each in (panel.restored, panel.sold))
        timed = lost > _WORTH_NAMING * sold
        text[timed] += "That includes sales lost to sell-outs, going by the times of day. "
    for row in in_cover(forecast.in_season < 0.5):
        text[row] += "In other years it was out of season at this time. "
    for row in np.flatnonzero(workings.shard.series.forebears.notna()):
        text[row] += f"It takes over the history of {workings.shard.series.replaces[row]}. "
    return text


def _of_the_causes(workings: Workings) -> np.ndarray:
    """As in "Fridays sell about 42, and the price cut adds 15"."""
    shard, pipeline, forecast = workings.shard, workings.supply.pipeline, workings.forecast
    demand = (forecast.mean[:, : pipeline.covering.shape[1]] * pipeline.covering).sum(axis=1)
    moves = _moves(workings)
    least = np.maximum(_WORTH_NAMING * demand, 0.05)
    moves = {name: units * (np.abs(units) >= least) for name, units in moves.items()}
    ordinary = demand - sum(moves.values())
    is_moved = np.any([*moves.values(), 0 * demand], axis=0)

    one_day = (pipeline.cover == 1) & (shard.settings.period == "day")
    average = forecast.past_mean[:, -7:].mean(axis=1)
    period, week = pipeline.first_sale, np.ones(len(demand))
    if WEEKDAY in forecast.causes:
        week = np.exp(pick(forecast.causes[WEEKDAY].lift, period) * ~forecast.steady)
    is_unusual = one_day & (np.abs(week - 1) >= _UNUSUAL_WEEKDAY) & (average >= 1) & (demand > 0)
    weekdays = [f"{shard.plan_date + timedelta(ahead):%A}s" for ahead in range(7)]

    text = np.full(len(demand), "", object)
    for row in np.flatnonzero(is_moved | is_unusual).tolist():
        when = f"{weekdays[period[row] % 7]} sell" if one_day[row] else "It usually sells"
        clauses = [f"{when} about {quantity(ordinary[row])}"]
        for name, units in moves.items():
            if moved := units[row]:
                cause = (
                    f"the price {'cut' if moved > 0 else 'rise'}" * (name == "the price") or name
                )
                clauses.append(f"{cause} {'adds' if moved > 0 else 'takes'} {quantity(abs(moved))}")
        if len(clauses) == 1:
            text[row] = f"{clauses[0]}, and an average day {quantity(demand[row] / week[row])}. "
        else:
            text[row] = f"{', '.join(clauses[:-1])}, and {clauses[-1]}. "
    return text


def _moves(workings: Workings) -> dict[str, Array]:
    """The units that each cause adds over the cover. They share the total by their logarithms."""
    covering = workings.supply.pipeline.covering
    horizon = np.s_[:, : covering.shape[1]]
    lifts: dict[str, Array] = {}
    for feature, cause in workings.forecast.causes.items():
        if feature != WEEKDAY:
            lifts[name_of(feature)] = lifts.get(name_of(feature), 0) + cause.lift[horizon]
    total = sum(lifts.values(), np.zeros(covering.shape))
    share = np.where(total == 0, 1, divide(np.abs(np.expm1(-total)), np.abs(total)))
    weight = workings.forecast.mean[horizon] * covering * share
    return {name: (weight * lifts[name]).sum(axis=1) for name in sorted(lifts)}
