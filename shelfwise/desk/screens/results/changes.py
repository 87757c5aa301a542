"""What a buyer's own quantities gained or lost against the advice, scored as a backtest scores.

Both quantities meet the same shelf and the same customers. Where the shelf sold out, demand was
the sales or anything above, so the difference is known only between two bounds.
"""

import datetime as dt
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from shelfwise.backtest.bounds import Trial
from shelfwise.backtest.record import Record, Schedule, read_record
from shelfwise.backtest.request import Request
from shelfwise.desk.looking import look_at_books
from shelfwise.desk.state import Desk
from shelfwise.planning.inputs.chain import Chain
from shelfwise.planning.inputs.frames import days_from
from shelfwise.planning.inputs.given import Context, History, Survey
from shelfwise.planning.inputs.survey import prepare
from shelfwise.settings import Settings
from shelfwise.sql import query
from shelfwise.warehouse.books import Books, item_terms

MOST_CHANGES = 2000
# The stock book starts this long before the first order; and waste is followed for no longer.
_DAYS_AROUND = 91
_DATED = {"sales": "date", "inventory": "date", "movements": "date", "order_lines": "due_date"}
_INPUTS = (*_DATED, "items", "calendar", "suppliers", "overrides")
_STORE_DAYS = """SELECT store, date, count(*) AS sales_rows, sum(greatest(units, 0)) AS units
    FROM input_sales WHERE date >= $since AND store IN (SELECT store FROM changed) GROUP BY ALL"""


def judge_changes(desk: Desk, store: str, since: dt.date, last_sale: dt.date) -> pd.DataFrame:
    """As desk_changes gives them, with `name`, and the least and most gained in `low` and `high`.

    Those are NaN where the records do not tell, or where the order's days are not over: `is_early`.
    """
    settings, start = desk.settings, since - dt.timedelta(_DAYS_AROUND)
    with desk.turn(), look_at_books(settings, *_INPUTS) as books:
        changes = books.frame(query("desk_changes"), store=store, since=since, most=MOST_CHANGES)
        changes = changes.assign(low=np.nan, high=np.nan, is_early=True, name="")
        if not len(changes):
            return changes
        changes["name"] = item_terms(books.db, changes)["name"].fillna(changes.sku)
        inputs = _read_inputs(books, changes, start)
    until, step = _until(inputs[0], changes, last_sale, settings), settings.period_days
    arrives, cover = days_from(until, changes.arrival_date), changes.cover_periods.to_numpy(int)
    changes["is_early"] = arrives + cover * step > 0
    if changes.is_early.all():
        return changes

    settings = settings.model_copy(update={"history_days": (until - start).days})
    shard = Chain.build(*inputs[:2], until, settings).whole
    record = read_record(
        shard, inputs[2], Request(until - dt.timedelta(step), until, (), settings), None
    )
    row, column = shard.locate(changes), record.sales.shape[1] + arrives // step
    can_judge = ~changes.is_early.to_numpy() & (row >= 0) & (column >= 0) & (arrives % step == 0)
    # What goods that keep would have sold depends on the stock that they found.
    can_judge &= ((record.hold == "") & (~record.terms.keeps | (record.censoring == "stock")))[row]
    if can_judge.any():
        orders = Schedule(row, column, column, cover).take(can_judge)
        trial = Trial.of(_with_a_future(record, _DAYS_AROUND // step), orders, 1)
        chosen, advised = (changes[name].to_numpy()[can_judge] for name in ("chosen", "advised"))
        bounds = np.column_stack(trial.score(chosen).gain_on(trial.score(advised)))
        changes.loc[can_judge, ["low", "high"]] = np.where(trial.is_known[:, None], bounds, np.nan)
    return changes


def _read_inputs(
    books: Books, changes: pd.DataFrame, since: dt.date
) -> tuple[Survey, Context, History]:
    """The changed series' own rows, and the days on which their stores were open."""
    books.db.register("changed", changes[["store", "sku"]].drop_duplicates())
    theirs = "SEMI JOIN changed USING (store, sku) WHERE {} >= $since"
    frames = {
        name: books.frame(f"FROM input_{name} {theirs.format(dated)}", since=since)
        for name, dated in _DATED.items()
    }
    frames["sales"] = frames["sales"].drop(columns="time")
    frames["inventory"] = frames["inventory"].assign(
        in_stock=lambda rows: rows.in_stock.mask(rows.pop("sold_out_at") > 0, False)
    )
    frames["items"] = books.frame(
        """FROM input_items WHERE sku IN (SELECT sku FROM changed)
        AND (store IS NULL OR store IN (SELECT store FROM changed))"""
    )
    frames |= {name: books.frame(f"FROM input_{name}") for name in ("calendar", "suppliers")}
    survey, context, history = prepare(**frames)
    return replace(survey, store_days=books.frame(_STORE_DAYS, since=since)), context, history


def _until(
    survey: Survey, changes: pd.DataFrame, last_sale: dt.date, settings: Settings
) -> dt.date:
    """The end of the last whole period with sales. Weeks start as the newest order's did."""
    step = dt.timedelta(settings.period_days)
    is_weekly = settings.period == "week" and survey.store_days.date.dt.day_of_week.nunique() == 1
    last_sale = min(last_sale, survey.store_days.date.max().date())
    end = min(last_sale + (step if is_weekly else dt.timedelta(1)), settings.today())
    return end - (end - changes.arrival_date.max().date()) % step


def _with_a_future(record: Record, periods: int) -> Record:
    """Days yet to come may sell anything, so stock that is still fit may or may not be wasted."""
    blanks = {"sales": 0, "uncertain": True}
    tables: dict[str, Any] = {
        each.name: np.pad(
            table,
            ((0, 0), (0, periods)),
            constant_values=blanks.get(each.name, False if table.dtype == bool else np.nan),
        )
        for each in fields(record)
        if getattr(table := getattr(record, each.name), "ndim", 0) == 2
    }
    life = np.where(record.terms.life > periods, np.inf, record.terms.life)
    return replace(record, terms=replace(record.terms, life=life), **tables)
