"""The daily flow's suites. They validate summaries, so their cost does not grow with history."""

import datetime as dt
from typing import Literal

import numpy as np
import pandas as pd

from shelfwise.expectations import arrangements
from shelfwise.expectations.days import summarise_days
from shelfwise.expectations.newest_day import NEWEST_DAY, summarise
from shelfwise.expectations.own import check_own
from shelfwise.expectations.rules import Rule, above, between, validate
from shelfwise.planning.inputs.catalogue import KEYS, list_series
from shelfwise.settings import Settings
from shelfwise.warehouse.snapshot import Snapshot

_HELD = "The series is held, with no order."

TABLES = [
    Rule(
        "items_are_loaded",
        "fail",
        between("item_rows", low=1),
        "There are no items. Load a price and a cost for each sku with `shelfwise load --items`.",
        "The run stops.",
    ),
    Rule(
        "most_rows_have_keys",
        "fail",
        between("keyless_history_share", high=0.5),
        "{keyless} of the {rows} rows of {input} have no date or no sku. Check its columns.",
        "The run stops.",
        "keyless",
    ),
    Rule(
        "inventory_names_its_stores",
        "fail",
        between("storeless_inventory", high=0),
        "{storeless} rows of inventory have no store, and sales names several. Add the store.",
        "The run stops.",
        "storeless",
    ),
    Rule(
        "rows_have_keys",
        "warn",
        between("unplaced", high=0),
        "{unplaced} of the {rows} rows of {input} lack a date, a sku or another key.",
        "Those rows are left out.",
        "unplaced",
    ),
]

ITEMS = [
    Rule(
        "price_and_cost_are_known",
        "hold",
        ("ExpectColumnValuesToNotBeNull", {"column": "margin"}),
        "It has no price or no cost in items.",
        _HELD,
    ),
    Rule(
        "cost_is_below_price",
        "hold",
        above("price", "cost"),
        "It costs {cost:g} and sells for {price:g}.",
        _HELD,
    ),
    Rule(
        "salvage_is_below_cost",
        "hold",
        above("cost", "salvage"),
        "It costs {cost:g} and a leftover fetches {salvage:g}.",
        _HELD,
    ),
    Rule(
        "other_terms_are_usable",
        "hold",
        ("ExpectColumnValuesToBeInSet", {"column": "other_fault", "value_set": [""]}),
        "{other_fault}",
        _HELD,
    ),
]


def _never(name: str, effect: Literal["warn", "hold"], kind: str, text: str, action: str) -> Rule:
    """No day may be of a kind that `summarise_days` counts."""
    example = f"On {{{kind}_date:%Y-%m-%d}} {text}"
    return Rule(name, effect, between(f"{kind}_days", high=0), example, action, f"{kind}_days")


HISTORY = [
    _never(
        "units_are_finite",
        "hold",
        "unreadable",
        "its sales have no finite number of units. Correct or delete that row.",
        _HELD,
    ),
    _never(
        "units_are_not_negative",
        "warn",
        "return",
        "it has negative units.",
        "They are returns, which cancel only sales of the same day or an unusual line.",
    ),
    _never(
        "one_inventory_row_a_day",
        "warn",
        "repeated",
        "it has several rows of inventory.",
        "Quantities that differ are summed, and any false in_stock counts.",
    ),
    _never(
        "stock_is_possible",
        "warn",
        "impossible",
        "its stock or on_hand is negative or infinite.",
        "Sales stand. The count is taken for an empty shelf, unless sales go on from it.",
    ),
    _never(
        "sales_are_within_stock",
        "warn",
        "oversold",
        "it sold more than its stock.",
        "Sales stand. The day counts as sold out, unless its stock was 0.",
    ),
    _never(
        "flags_agree_with_stock",
        "warn",
        "contradicted",
        "its in_stock flag disagrees with its stock.",
        "The day counts as sold out.",
    ),
    Rule(
        "inventory_is_known",
        "warn",
        between("counted_days", low=1),
        "It has sales without times, and no inventory, movements or order lines.",
        "Its sales are taken as demand, and its censoring is unknown.",
        "recorded_days",
    ),
    Rule(
        "has_an_uncensored_sample",
        "warn",
        above("recorded_days", "sold_out_days"),
        "It sold out on all {sold_out_days:.0f} recorded days.",
        "It is flagged and still planned; `auto` orders above its highest stock.",
        "sold_out_days",
    ),
    Rule(
        "has_enough_history",
        "warn",
        between("periods_short", high=0),
        "It has {periods} periods of history.",
        "It leans on its peers.",
        "periods",
    ),
]

SUITES = {"tables": TABLES, "items": ITEMS, "history": HISTORY, "newest_day": NEWEST_DAY}
SUITES["arrangements"] = arrangements.ARRANGEMENTS


def check(snapshot: Snapshot, plan_date: dt.date) -> pd.DataFrame:
    """The rows for `checks`. When a table fails, its series are not examined."""
    tables = check_tables(snapshot)
    if (tables.severity == "fail").any():
        return tables
    survey, context = snapshot.survey(plan_date), snapshot.context(plan_date)
    series = list_series(survey, context, plan_date, snapshot.settings.default_margin)
    days, booked = summarise_days(snapshot, plan_date), snapshot.books.series()
    # The stock book stands in for their inventory.
    days["counted_days"] += days.set_index(KEYS).index.isin(booked.set_index(KEYS).index)
    days["counted_days"] += days.is_timed  # and so do the times of their sales
    items = validate("items", ITEMS, _item_summary(series))
    history = validate("history", HISTORY, _history_summary(series, days, snapshot.settings))
    calendar = context.calendar[context.calendar.supplier.isna()]
    newest = validate("newest_day", NEWEST_DAY, summarise(survey.store_days, calendar))
    own = check_own(snapshot, plan_date, series)
    names = arrangements.summarise(snapshot, series, plan_date)
    matched = [validate("arrangements", arrangements.ARRANGEMENTS, names)] if len(names) else []
    return pd.concat([tables, items, history, newest, *matched, *own], ignore_index=True)


def check_tables(snapshot: Snapshot) -> pd.DataFrame:
    census = snapshot.census
    is_history = census.input.isin(["sales", "inventory"])
    summary = census.assign(
        item_rows=census.rows.where(census.input == "items"),
        keyless_history_share=(census.keyless / census.rows).where(is_history),
        storeless_inventory=census.storeless.where(census.input == "inventory"),
        unplaced=census.keyless + census.storeless,
    )
    return validate("tables", TABLES, summary)


def _item_summary(series: pd.DataFrame) -> pd.DataFrame:
    costs_are_sound = (series.price > series.cost) & (series.cost > series.salvage)
    return series[[*KEYS, "price", "cost", "salvage"]].assign(
        margin=series.price - series.cost, other_fault=series.hold.where(costs_are_sound, "")
    )


def _history_summary(series: pd.DataFrame, days: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A series with no rows has nulls, which pass every rule but the one on its length."""
    periods = np.minimum(-series.first_day, settings.window_days) // settings.period_days
    lengths = series[KEYS].assign(periods=periods, periods_short=settings.short_history - periods)
    return lengths.merge(days, how="left", on=KEYS)
