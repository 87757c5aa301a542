"""Which series there are, the item terms of each, and which cannot be planned."""

import re
from datetime import date as Date
from datetime import timedelta

import numpy as np
import pandas as pd

from shelfwise.errors import did_you_mean
from shelfwise.planning.inputs.directory import find_rows
from shelfwise.planning.inputs.frames import days_from, days_or, numbers
from shelfwise.planning.inputs.given import PANDAS_TYPES, Context, Survey
from shelfwise.planning.inputs.lineage import heirs_in_stores, trace_forebears
from shelfwise.planning.inputs.suppliers import with_supplier_defaults
from shelfwise.policy_registry import POLICIES
from shelfwise.tables import DEFAULT_STORE, ITEMS

KEYS = ["store", "sku"]
# The longest lead time or review period, in periods.
LONGEST_WAIT = 366
# A bit for each weekday.
EVERY_DAY = 0b1111111
# A store carries a product that it has not sold, if it ordered or moved some this recently.
_NEW_LINE_DAYS = 91

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_DEFAULTS = {"salvage": 0, "shortage_cost": 0, "lead_time": 0, "min_order": 0, "loss_aversion": 1}
_ONLY_STORE = pd.DataFrame({"store": [DEFAULT_STORE]})
_NUMBERS = [name for name, kind in ITEMS.columns.items() if kind == "number"]


def list_series(
    survey: Survey, context: Context, plan_date: Date, default_margin: float | None = None
) -> pd.DataFrame:
    """One row for each active series, in order of sku and store.

    Besides the item's terms it has `first_day` (its first row, in days from the plan date; 0 for
    none), `weekdays` (a bit for each weekday that takes orders), `copies` (of its item row: NaN
    for none, above 1 if they disagree), `cost_is_assumed`, `chosen_policy` and `hold` (why it
    cannot be planned). `launch_day` and `final_day` are the item's `first_date` and `last_date` in
    days from the plan date, or NaN. `is_launched` says that something besides its history shows
    that the store carries it, and `forebears` is as `trace_forebears` gives it.
    """
    seen = survey.series[KEYS].astype("str")
    seen["first_day"] = days_from(plan_date, survey.series.first_date)
    seen = seen[seen.first_day < 0]
    items = _one_row_each(context.items)
    local, shared = items[items.store.notna()], items[items.store.isna()].drop(columns="store")

    ranged = _ranged(context, local, plan_date)
    keys = _keys(seen, ranged, shared, plan_date)
    series = with_supplier_defaults(_item_rows(keys, local, shared), context.suppliers)
    series["first_day"] = np.append(seen.first_day, 0)[find_rows(keys, seen[KEYS])]
    series["launch_day"] = days_or(plan_date, series.first_date, np.nan)
    series["final_day"] = days_or(plan_date, series.last_date, np.nan)
    names = context.drivers.name.drop_duplicates().astype("str")
    if context.books is not None:
        names = pd.concat([names, context.books.driver_names])
    prices = names.str.strip().str.lower() == "price"
    series["has_planned_prices"], series["planned_price"] = prices.any(), np.nan
    series["forebears"] = trace_forebears(series)
    is_ranged = find_rows(keys, ranged) >= 0
    series["is_launched"] = is_ranged | (series.launch_day >= -_NEW_LINE_DAYS)
    series["chosen_policy"] = _look_up(keys, context.policy_choices, "policy")
    written, texts = pd.factorize(series.order_days)
    series["weekdays"] = np.array([*map(parse_weekdays, texts), EVERY_DAY])[written]
    for name, default in _DEFAULTS.items():
        series[name] = series[name].fillna(default)
    series["cost_is_assumed"] = series.cost.isna() & (default_margin is not None)
    if default_margin is not None:
        series["cost"] = series.cost.fillna(series.price * (1 - default_margin))
    series["hold"] = _look_up(keys, context.held, "reason").fillna(_faults(series))
    return series[series.active != 0].drop(columns="active").reset_index(drop=True)


def _ranged(context: Context, local_items: pd.DataFrame, plan_date: Date) -> pd.DataFrame:
    """The series that a store's own item row, an order or a movement names."""
    named = [local_items, context.open_orders]
    if len(context.overrides):
        named.append(context.overrides[days_from(plan_date, context.overrides.plan_date) == 0])
    for table, dates in ((context.order_lines, "ordered_on"), (context.movements, "date")):
        if len(table):
            day = days_from(plan_date, table[dates])
            named.append(table.loc[(day < 0) & (day >= -_NEW_LINE_DAYS), KEYS])
    if context.books is not None:
        named.append(context.books.series(plan_date - timedelta(_NEW_LINE_DAYS), plan_date))
    return pd.concat([frame[KEYS] for frame in named]).astype("str").drop_duplicates()


def _item_rows(keys: pd.DataFrame, local: pd.DataFrame, shared: pd.DataFrame) -> pd.DataFrame:
    """A store's own row comes first, and the row for every store fills its gaps."""
    if not len(local):
        return keys.merge(shared, how="left", on="sku")
    own = keys.merge(local, how="left", on=KEYS)
    return own.fillna(keys.merge(shared, how="left", on="sku")) if len(shared) else own


def _keys(
    seen: pd.DataFrame, ranged: pd.DataFrame, shared: pd.DataFrame, plan_date: Date
) -> pd.DataFrame:
    keys = pd.concat([seen[KEYS], ranged, heirs_in_stores(shared, seen)])
    # A product that no store has sold yet is new to them all, and so is one yet to be launched.
    is_unsold = pd.Index(keys.sku.unique()).get_indexer(shared.sku) < 0
    is_new = is_unsold | (days_or(plan_date, shared.first_date, -1) >= 0)
    if is_new.any():
        stores = keys[["store"]].drop_duplicates() if len(keys) else _ONLY_STORE
        keys = pd.concat([keys, stores.merge(shared.loc[is_new, ["sku"]], how="cross")])
    return keys.drop_duplicates().sort_values(["sku", "store"], ignore_index=True)


def parse_weekdays(text: str) -> int:
    """Bits, Monday lowest, for text like "Mon, Thu", "mon-fri" or "1 4". 0 if unreadable."""
    if text.strip().lower() in ("daily", "all", "any", "every day"):
        return EVERY_DAY
    bits = 0
    for part in re.findall(r"\w+(?:\s*-\s*\w+)?", text.lower().replace(" and ", " ")):
        ends = [_weekday(word.strip()) for word in part.split("-")]
        if min(ends) < 0:
            return 0
        for step in range((ends[-1] - ends[0]) % 7 + 1):
            bits |= 1 << (ends[0] + step) % 7
    return bits


def _weekday(word: str) -> int:
    for number, name in enumerate(_WEEKDAYS):
        if word == str(number + 1) or (len(word) > 1 and f"{name}s".startswith(word)):
            return number
    return -1


def _one_row_each(items: pd.DataFrame) -> pd.DataFrame:
    """Items without repeats. `copies` is above one where the repeats disagree."""
    columns = {
        name: numbers(items, name) if kind == "flag" else items[name].astype(PANDAS_TYPES[kind])
        for name, kind in ITEMS.columns.items()
    }
    typed = pd.DataFrame(columns)
    typed["policy"] = typed.policy.str.strip().str.lower().replace("", None)
    typed["copies"] = 1.0
    if typed.duplicated(KEYS).any():
        typed = typed.drop_duplicates()
        typed["copies"] = 1.0 + typed.duplicated(KEYS, keep=False)
        typed = typed.drop_duplicates(KEYS)
    return typed


def _look_up(keys: pd.DataFrame, table: pd.DataFrame | None, column: str) -> pd.Series:
    if table is None or not len(table):
        return pd.Series(index=keys.index, dtype="str")
    known = table[[*KEYS, column]].astype("str").drop_duplicates(KEYS)
    return keys.merge(known, how="left", on=KEYS)[column]


def _faults(series: pd.DataFrame) -> pd.Series:
    """The first thing wrong with each series' item row, with its remedy, or ""."""
    term = {name: series[name].to_numpy() for name in _NUMBERS}
    price, cost = term["price"], term["cost"]
    unsigned = [name for name in _NUMBERS if name != "salvage"]
    counts = ("review_period", "shelf_life", "loss_aversion")
    waits = ("lead_time", "review_period")
    rules = [
        (series.copies.isna(), "It is missing from items. Add its price and cost"),
        (series.copies > 1, "Its rows in items disagree. Keep one"),
        (np.isnan(price), "Its price is missing. Give it one"),
        (np.isnan(cost), "Its cost is missing. Set default_margin, or give it one"),
        *((np.isinf(term[name]), f"Its {name} is infinite. Correct it") for name in _NUMBERS),
        *((term[name] < 0, f"Its {name} is negative. Correct it") for name in unsigned),
        (cost >= price, "Its cost is not below its price. Correct one of them"),
        ((cost == 0) & (term["salvage"] == 0), "Its cost is 0. Correct it"),
        (term["salvage"] >= cost, "Its salvage is not below its cost. Correct one of them"),
        *((term[name] < 1, f"Its {name} is below 1. Raise or clear it") for name in counts),
        *(
            (term[name] > LONGEST_WAIT, f"Its {name} is over {LONGEST_WAIT} periods. Shorten it")
            for name in waits
        ),
        (term["freshest_first"] > 1, "Its freshest_first is above 1. Write 40% as 0.4"),
        (term["service_level"] >= 1, "Its service_level is not below 1. Write 95% as 0.95"),
        (term["min_stock"] > term["max_stock"], "Its min_stock is above its max_stock. Lower it"),
        (term["caution"] > 1, "Its caution is above 1. Give it from 0 to 1"),
        (series.final_day < series.launch_day, "Its last_date is before its first_date. Swap them"),
        (series.weekdays == 0, 'Its order_days cannot be read. Write them like "Mon, Thu"'),
    ]
    for name in set(series.policy.dropna()) - set(POLICIES):
        advice = did_you_mean(name, POLICIES)
        rules.append((series.policy == name, f"Its policy {name!r} is unknown. {advice} Set it"))
    faults = np.full(len(series), "", dtype=object)
    for broken, sentence in reversed(rules):
        faults[np.asarray(broken)] = sentence + ("." if "items" in sentence else " in items.")
    return pd.Series(faults, dtype="str")
