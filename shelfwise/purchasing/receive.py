"""Book a delivery against its order."""

import dataclasses
import datetime as dt
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.files.options import ReadOptions
from shelfwise.purchasing.decision import amount
from shelfwise.purchasing.sheets import Codes, read_sheet, refuse_first
from shelfwise.purchasing.showing import republish
from shelfwise.purchasing.standing import Change, changed, choose_day, find_order
from shelfwise.settings import Settings
from shelfwise.tables import DEFAULT_STORE, InputTable
from shelfwise.warehouse.books import KEYS, Books, open_books, statement

# Where a file has several of these, the first says what came.
_QUANTITIES = ("received", "delivered", "units", "order_qty")
_NOTE = InputTable(
    "delivery",
    {
        **dict.fromkeys([*KEYS, "order_id", "supplier"], "text"),
        **dict.fromkeys([*_QUANTITIES, "packs", "pack_size"], "number"),
    },
    required=("sku",),
    shared=True,
)
_RECEIPTS = "WHERE kind = 'receipt' AND order_id = $number"


def read_delivery(path: Path, options: ReadOptions | None = None) -> pd.DataFrame:
    """A delivery note, or the order's own file with its quantities corrected."""
    rows = read_sheet(path, _NOTE, options or ReadOptions())
    column = next((name for name in _QUANTITIES if name in rows), None)
    if column is None:
        raise ShelfwiseError(
            f"{path} does not say how many came. Head that column received, or name it with "
            "--column received=HEADER."
        )
    if column != "order_qty":
        rows = rows.drop(columns="packs", errors="ignore")
    return rows.assign(units=rows[column])


def receive(
    settings: Settings,
    order_id: str,
    date: dt.date | None = None,
    delivery: pd.DataFrame | None = None,
    *,
    confirm: bool = False,
    replace: bool = False,
    check: Callable[[Books], None] = lambda books: None,
) -> Change:
    """Book all that is outstanding, or the `delivery`: rows of sku and units, and perhaps store.

    `confirm` books what looks like a repeat or a typo. `replace` undoes its earlier receipts.
    `check` sees the order as it stands, under the same lock, and may refuse.
    """
    with open_books(settings) as books:
        order = find_order(books, order_id)
        check(books)
        number, day = order.order_id[0], choose_day(books, order, date)
        is_first = _is_first_receipt(books, order)
        if replace:
            books.execute("DELETE FROM {movements} " + _RECEIPTS, number=number)
            order = find_order(books, number)
        if delivery is None:
            came = _outstanding(order, confirm)
        else:
            came = _matched(books, order, delivery)
            if not confirm:
                _refuse_doubtful(books, order, came, day)
        values = {"order_id": number, "day": day, "main": DEFAULT_STORE}
        books.execute(statement("book_receipts"), delivery=came[[*KEYS, "units"]], **values)
        change = changed(books, order, day, came, _remarks(order, came, day))
        if is_first and len(came):
            change.notes.append(_first_receipt(books, order, day))
    return dataclasses.replace(change, notes=change.notes + republish(settings))


def _is_first_receipt(books: Books, order: pd.DataFrame) -> bool:
    recorded = books.column("SELECT DISTINCT store FROM input_movements WHERE kind = 'receipt'")
    return books.settings.receipts == "auto" and not set(order.store) <= set(recorded)


def _first_receipt(books: Books, order: pd.DataFrame, day: dt.date) -> str:
    overdue = books.column(
        """SELECT DISTINCT order_id FROM {order_progress} WHERE list_contains($stores, store)
        AND awaits_receipt AND received = 0 AND cancelled_on IS NULL AND due_date < $day
        ORDER BY 1""",
        stores=list(set(order.store)),
        day=day,
    )
    others = f" That includes {', '.join(overdue)}: receive those that came." if overdue else ""
    return (
        "This is the store's first receipt. From now on its orders wait for theirs, and are late "
        f'without one.{others} To have them come on their due dates, set receipts = "assumed".'
    )


def _outstanding(order: pd.DataFrame, confirm: bool) -> pd.DataFrame:
    lines = order[order.short > 0]
    if len(lines) and lines.cancelled_on.notna().all():
        if confirm:
            return lines.assign(units=lines.short)
        if order.cancelled_on.notna().all():
            raise ShelfwiseError(
                f"{order.order_id[0]} is cancelled. If it came all the same, pass --confirm."
            )
    return lines.assign(units=lines.short)[lines.cancelled_on.isna()]


def _matched(books: Books, order: pd.DataFrame, delivery: pd.DataFrame) -> pd.DataFrame:
    """What came, by store and sku. Rows for other orders, suppliers and stores are passed over."""
    if not len(delivery):
        raise ShelfwiseError("The file has no rows. List what came, or leave out --from for all.")
    number, stores = order.order_id[0], set(order.store)
    rows = delivery.reindex(
        columns=[*KEYS, "order_id", "supplier", "units", "packs", "pack_size", "place"]
    )
    rows = rows.astype(dict.fromkeys([*KEYS, "order_id", "supplier"], "str"))
    rows = rows.assign(place=rows.place.astype("str").fillna("The delivery"))
    numbers, known_stores = Codes([number.upper()]), Codes(stores)
    named = rows.order_id.map(lambda cell: bool(numbers.candidates(str(cell).upper())))
    several = (
        rows.order_id.str.upper().str.split(", ").map(lambda n: n == n and number.upper() in n)
    )
    refuse_first(rows, several & ~named, "{sku} is on several orders. Keep this one's alone.")
    # A row with no number is a product that was added, unless the file is of many orders.
    rows = rows[named | (rows.order_id.isna() & (named == rows.order_id.notna()).all())]
    # An export of the whole plan has other suppliers' rows too.
    theirs = rows.supplier.str.lstrip("'").isin(order.supplier.dropna().str.lstrip("'"))
    rows = rows[theirs | rows.supplier.isna() | rows.order_id.notna() | (not theirs.any())]
    store = rows.store.map(lambda cell: next(iter(known_stores.candidates(str(cell))), None))
    if len(stores) == 1:
        store = store.where(rows.store.notna(), order.store[0])
    refuse_first(rows, store.isna() & rows.store.isna(), "{sku} has no store. Fill it in.")
    rows = rows.assign(store=store.astype("str"))[store.notna()]
    if not len(rows):
        raise ShelfwiseError(f"The file has no row for {number}. Check its order_id and its store.")
    refuse_first(rows, rows.units.isna(), "{sku} has no quantity. Write 0 if none came.")
    refuse_first(rows, ~rows.units.between(0, 1e11), "{sku} needs a quantity of 0 or more.")
    rows = _by_packs(order, rows.assign(sku=_skus(books, order, rows)))
    came = rows.groupby(KEYS, as_index=False).units.sum()
    return came[came.units > 0]


def _skus(books: Books, order: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    items = books.column("SELECT DISTINCT sku FROM input_items WHERE sku IS NOT NULL")
    ordered, listed, skus = Codes(order.sku), Codes(items), []
    for row in rows.itertuples():
        found = ordered.candidates(row.sku) or listed.candidates(row.sku)
        if len(found) > 1 and ordered.are_intact(rows.sku) and row.sku in found:
            found = [row.sku]
        if len(found) != 1:
            advice = "Put an apostrophe before it." if found else did_you_mean(row.sku, order.sku)
            raise ShelfwiseError(f"{row.place}: {row.sku!r} is not one known product. {advice}")
        skus += found
    return skus


def _by_packs(order: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """In the order's own file, whichever of order_qty and packs was corrected says what came."""
    ordered = rows[KEYS].merge(order, how="left", on=KEYS).units.to_numpy()
    packed = (rows.packs * rows.pack_size).astype(float)
    tolerance = 0.006 * rows.pack_size.astype(float)
    edited = ((packed - rows.units).abs() > tolerance) & ~((packed - ordered).abs() <= tolerance)
    both = "{sku} has {units:g} units and {packs:g} packs, which disagree. Clear its packs."
    refuse_first(rows, edited & (~np.isclose(rows.units, ordered) | (packed < 0)), both)
    return rows.assign(units=rows.units.mask(edited, packed))


def _refuse_doubtful(books: Books, order: pd.DataFrame, came: pd.DataFrame, day: dt.date) -> None:
    number = order.order_id[0]
    lines = came.merge(order, on=KEYS, suffixes=("", "_ordered"))
    earlier = books.frame(
        f"SELECT date, store, sku, units FROM input_movements {_RECEIPTS}", number=number
    )
    remedy = "If more came, pass --confirm. To correct what was booked, pass --replace."
    # The same quantities on another day may be the other half, if they still fit the order.
    fits = len(lines) and (lines.units <= lines.short + 1e-6).all()
    repeated = earlier.drop_duplicates().merge(came.astype({"units": float})).groupby("date").size()
    for date in repeated.index[repeated == len(came)]:
        if date.date() == day or not fits:
            raise ShelfwiseError(f"This delivery was booked on {date:%Y-%m-%d}. {remedy}")
    for line in lines[(lines.short == 0) & (lines.received > 0)].itertuples():
        raise ShelfwiseError(f"All {amount(line.received)} of {line.sku} are booked. {remedy}")
    too_many = lines.units > lines.units_ordered * books.settings.confirm_above
    for line in lines[too_many].itertuples():
        raise ShelfwiseError(
            f"{amount(line.units)} of {line.sku} is far above the {amount(line.units_ordered)} "
            "ordered. Correct it, or pass --confirm."
        )


def _remarks(order: pd.DataFrame, came: pd.DataFrame, day: dt.date) -> list[str]:
    lines = came[[*KEYS, "units"]].merge(order, how="left", on=KEYS, suffixes=("", "_ordered"))
    notes = []
    for line in lines.itertuples():
        if pd.isna(line.units_ordered):
            notes.append(f"{line.sku} was not on the order. It is booked into stock.")
        elif line.units > line.short + 1e-6:
            notes.append(f"{line.sku}: {amount(line.units - line.short)} more came than were due.")
        elif pd.notna(line.cancelled_on):
            notes.append(f"{line.sku} came though it was cancelled. It is booked into stock.")
    if (due := lines.due_date.min()) < pd.Timestamp(day):
        notes.append(f"It was due on {due:%Y-%m-%d}.")
    return notes
