"""A buyer's edited export: which plan it is of, which line each row is, and what they changed."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.files.options import ReadOptions
from shelfwise.purchasing.sheets import Codes, read_sheet, refuse_first
from shelfwise.tables import InputTable
from shelfwise.warehouse.books import KEYS, Books, item_terms

_EXPORT = InputTable(
    "export",
    {
        "plan_date": "date",
        **dict.fromkeys([*KEYS, "name", "supplier", "order_id"], "text"),
        **dict.fromkeys(["order_qty", "pack_size", "packs"], "number"),
        "confirm": "flag",
    },
    required=("sku",),
    shared=True,
)
# A spreadsheet may save `packs` as it shows it, to two decimals.
_PACK_ROUNDING = 0.006


@dataclass(frozen=True)
class Edits:
    """`rows` has sku and order_qty, and may have any other column of an export, and `confirm`.

    A quantity is the whole day's. `month_first` holds the plan dates' other reading, if any.
    """

    rows: pd.DataFrame
    month_first: pd.Series | None = None

    def for_plan(
        self, wanted: dt.date | None, planned: Collection[dt.date]
    ) -> tuple[dt.date | None, pd.DataFrame]:
        """The plan date, if anything gives one, and the rows for it."""
        rows = self.rows.reindex(columns=[*_EXPORT.columns, "place"])
        rows = rows.assign(place=rows.place.astype("str").fillna("The edits"))
        readings = [pd.to_datetime(d) for d in (rows.plan_date, self.month_first) if d is not None]
        fitting = [
            d for d in readings if set(d.dropna().dt.date) & set([wanted] if wanted else planned)
        ]
        dates = (fitting or readings)[0]
        named = sorted({day for d in fitting or [dates] for day in d.dropna().dt.date})
        if not named:
            return wanted, rows
        if wanted in named if wanted else len(named) == 1:
            day = wanted or named[0]
            if len(named) > 1 and dates.nunique() > 1:
                refuse_first(rows, dates.isna(), "it has no plan_date. Fill it in.")
            return day, rows[dates.isna() | (dates == pd.Timestamp(day))]
        listed = " or ".join(map(str, named[:4]))
        if wanted:
            raise ShelfwiseError(f"The file is for {listed}, not {wanted}. Check it and --date.")
        raise ShelfwiseError(f"The file's rows are for {listed}. Choose one with --date.")


def read_edits(path: Path, options: ReadOptions | None = None) -> Edits:
    """Read an export in any of its formats, also as a spreadsheet has saved it again."""
    options = options or ReadOptions()
    try:
        edits = Edits(read_sheet(path, _EXPORT, options))
    except ShelfwiseError as error:
        # One date such as 02/03/2026 does not settle its order, but the plans on record may.
        try:
            by_day = read_sheet(path, _EXPORT, replace(options, date_order="day"))
            by_month = read_sheet(path, _EXPORT, replace(options, date_order="month"))
        except ShelfwiseError:
            raise error from None
        edits = Edits(by_day, by_month.plan_date)
    if not {"order_qty", "packs"} & set(edits.rows):
        raise ShelfwiseError(f"{path} has no column order_qty. Start from `shelfwise export`.")
    return edits


def match_edits(books: Books, day: dt.date, rows: pd.DataFrame, plan: pd.DataFrame) -> pd.DataFrame:
    """One row per store and sku, with `typed` (0 if blank), `blank`, `confirm` and `numbered`."""
    rows = rows.astype(dict.fromkeys([*KEYS, "name", "supplier", "order_id"], "str"))
    rows = rows.astype(dict.fromkeys(["order_qty", "pack_size", "packs"], float))
    rows = rows.reset_index(drop=True)
    rows["store"] = _stores(rows, set(plan.store))
    rows["sku"] = _skus(books, rows, plan)
    # A supplier's file has a row for each order that a product is on.
    twice = "{sku} for {store} is in the file twice. Keep one row."
    refuse_first(rows, rows.duplicated([*KEYS, "order_id"]), twice)
    typed = _quantities(books, day, rows, plan)
    refuse_first(rows, ~typed.fillna(0).between(0, 1e11), "{sku} needs a quantity of 0 or more.")
    rows = rows.assign(
        typed=typed,
        blank=typed.isna(),
        confirm=rows.confirm.eq(True),
        numbered=rows.order_id.notna(),
    )
    rules = {"typed": "sum", "blank": "all", "confirm": "any", "numbered": "all"}
    return rows.groupby(KEYS, as_index=False).agg(rules)


def _stores(rows: pd.DataFrame, known: set[str]) -> pd.Series:
    codes, found = Codes(known), {}
    cells = rows.store.dropna().unique()
    intact = codes.are_intact(cells)
    for cell in cells:
        fitting = codes.candidates(cell)
        if len(fitting) != 1 and not (intact and cell in fitting):
            place = rows.place[rows.store == cell].iloc[0]
            advice = _doubt(fitting) if fitting else did_you_mean(cell, known)
            raise ShelfwiseError(f"{place}: {cell!r} is not one store of this plan. {advice}")
        found[cell] = fitting[0] if len(fitting) == 1 else cell
    stores = rows.store.map(found).astype("str")
    if len(only := set(found.values()) or known) == 1:
        return stores.fillna(only.copy().pop())
    refuse_first(rows, stores.isna(), "{sku} has no store. Fill it in.")
    return stores


def _skus(books: Books, rows: pd.DataFrame, plan: pd.DataFrame) -> pd.Series:
    known = {*plan.sku, *books.column("SELECT DISTINCT sku FROM input_items WHERE sku NOT NULL")}
    codes = Codes(known)
    cells = rows.sku.unique()
    intact, fitting = codes.are_intact(cells), {cell: codes.candidates(cell) for cell in cells}
    skus = rows.sku.map({cell: found[0] for cell, found in fitting.items() if len(found) == 1})
    skus = skus.astype("str")
    for at, row in rows[skus.isna()].iterrows():
        found = pd.DataFrame({"store": row.store, "sku": fitting[row.sku]}, dtype="str")
        if not len(found):
            advice = did_you_mean(row.sku, known)
            raise ShelfwiseError(
                f"{row.place}: {row.sku!r} is in neither the plan nor the items. {advice} "
                "Correct it, or load the item first."
            )
        terms = item_terms(books.db, found)
        for column in ("name", "supplier"):
            same = terms[column].str.lstrip("'") == str(row[column]).lstrip("'")
            found, terms = (found[same], terms[same]) if same.any() else (found, terms)
        if len(found) > 1 and not (intact and row.sku in set(found.sku)):
            raise ShelfwiseError(f"{row.place}: which sku is {row.sku}? {_doubt(list(found.sku))}")
        skus[at] = found.sku.iloc[0] if len(found) == 1 else row.sku
    return skus


def _doubt(codes: list[str]) -> str:
    return f"It could be {' or '.join(codes)}. Put an apostrophe before it, as in '{codes[0]}."


def _quantities(books: Books, day: dt.date, rows: pd.DataFrame, plan: pd.DataFrame) -> pd.Series:
    """Where order_qty and packs disagree, the one that is no longer as exported was edited."""
    size = rows.pack_size.fillna(item_terms(books.db, rows).pack_size)
    size = size.where(size > 0)
    no_size = "{sku} has packs but no pack_size. Give its order_qty alone."
    refuse_first(rows, rows.packs.notna() & size.isna(), no_size)
    exported = books.frame(
        """SELECT store, sku, order_qty AS units FROM {superseded_orders} WHERE plan_date = $day
        UNION SELECT store, sku, units FROM {order_progress} WHERE ordered_on = $day""",
        day=day,
    )
    units, settled = rows.order_qty.copy(), rows.packs.isna()
    settled |= (rows.order_qty / size - rows.packs).abs() < _PACK_ROUNDING
    for source in (plan.rename(columns={"advised": "units"}), exported):
        then = rows[KEYS].reset_index().merge(source[[*KEYS, "units"]], on=KEYS).set_index("index")
        here = rows.assign(size=size).loc[then.index]
        same_packs = (then.units / here["size"] - here.packs).abs() < _PACK_ROUNDING
        same_units = np.isclose(then.units, here.order_qty) | here.order_qty.isna()
        settled |= rows.index.isin(then.index[same_packs])
        by_packs = ~settled & rows.index.isin(then.index[same_units])
        units, settled = units.mask(by_packs, rows.packs * size), settled | by_packs
    added = ~settled & rows.order_qty.isna()
    both = "{sku} has order_qty {order_qty:g} and {packs:g} packs, which disagree. Clear one."
    refuse_first(rows, ~settled & ~added, both)
    return units.mask(added, rows.packs * size).round(9)
