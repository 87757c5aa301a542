"""Write a plan's orders as CSV, Excel or Parquet: whole, or as a purchase order a supplier."""

import io
import re
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np
import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.purchasing.numbering import PREFIX
from shelfwise.purchasing.placed import DOCUMENT
from shelfwise.report.saving import replacing

# The buyer's own copy adds the reasoning, and how much of the advice is ordered.
_BUYERS_COPY = [
    *(name for name in DOCUMENT if name != "order_id"),
    *("status", "policy", "identifiability", "reason", "approved_qty", "order_id"),
]
_LINE = ["plan_date", "store", "sku"]
_SHEET_ROWS = 1_048_575


def select_suppliers(orders: pd.DataFrame, suppliers: Collection[str]) -> pd.DataFrame:
    known = set(orders.supplier.dropna())
    for name in set(suppliers) - known:
        advice = did_you_mean(name, known) if known else "Add a supplier column to the items."
        raise ShelfwiseError(f"No item in this plan has the supplier {name!r}. {advice}")
    return orders[orders.supplier.isin(suppliers)] if suppliers else orders


def export_orders(
    orders: pd.DataFrame,
    out: Path,
    by_supplier: bool = False,
    placed: pd.DataFrame | None = None,
    cancelled: pd.DataFrame | None = None,
) -> dict[Path, pd.DataFrame]:
    """Write every order to `out`, or each supplier's lines above zero to a file beside it.

    `placed` has the order lines of the plans' dates, as `lines_placed_on` gives them. What was
    `cancelled` does not go to a supplier again as advice.
    """
    _writer(out)
    placed = pd.DataFrame(columns=DOCUMENT) if placed is None else placed
    lines = orders.sort_values(["supplier", "store", "sku"]).assign(
        plan_date=lambda rows: rows.plan_date.dt.date,
        arrival_date=lambda rows: rows.arrival_date.dt.date,
        packs=lambda rows: (rows.order_qty / rows.pack_size.where(rows.pack_size > 0)).round(6),
        unit_cost=lambda rows: (rows.order_cost / rows.order_qty).round(6),
        order_cost=lambda rows: rows.order_cost.round(6),
    )
    if by_supplier and cancelled is not None:
        lines.loc[_among(lines, cancelled, _LINE), "order_qty"] = 0
    files = (
        _by_supplier(_to_send(lines, placed), out) if by_supplier else {out: _whole(lines, placed)}
    )
    for path, rows in files.items():
        write_rows(rows, path)
    return files


def write_rows(rows: pd.DataFrame, path: Path) -> None:
    """In the format that the name ends in, whole or not at all."""
    write = _writer(path)
    with replacing(path) as draft:
        write(rows, draft)


def _writer(path: Path) -> Callable[[pd.DataFrame, Path], None]:
    writers = {".csv": _write_csv, ".xlsx": _write_excel, ".parquet": _write_parquet}
    if path.suffix.lower() not in writers:
        raise ShelfwiseError(f"{path} names no format. End it with .csv, .xlsx or .parquet.")
    return writers[path.suffix.lower()]


def _whole(lines: pd.DataFrame, placed: pd.DataFrame) -> pd.DataFrame:
    ordered = placed.groupby(_LINE, as_index=False).agg(
        approved_qty=("order_qty", "sum"), order_id=("order_id", ", ".join)
    )
    rows = lines.drop(columns="approved_qty", errors="ignore").merge(ordered, how="left", on=_LINE)
    rows = rows.astype({"store": "str", "sku": "str", "approved_qty": float, "order_id": "str"})
    return rows.fillna({"approved_qty": 0})[_BUYERS_COPY]


def _to_send(lines: pd.DataFrame, placed: pd.DataFrame) -> pd.DataFrame:
    """Where a supplier and store have an approved order, its lines take the place of the advice."""
    advice = lines[lines.order_qty > 0].reindex(columns=DOCUMENT).astype({"order_id": "str"})
    ours = placed[placed.order_id.astype("str").str.startswith(PREFIX)]
    key = ["plan_date", "supplier", "store"]
    ours = ours[_among(ours, lines, key) | _among(ours, lines, _LINE)]
    if not len(ours):
        return advice
    rest = advice[~_among(advice, ours, key) & ~_among(advice, ours, _LINE)]
    return pd.concat([ours, rest]).sort_values(["supplier", "store", "order_id", "sku"])


def _among(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> np.ndarray:
    mine, theirs = (
        pd.MultiIndex.from_frame(r[key].astype("str").fillna("")) for r in (rows, others)
    )
    return mine.isin(theirs)


def _by_supplier(wanted: pd.DataFrame, out: Path) -> dict[Path, pd.DataFrame]:
    files: dict[Path, pd.DataFrame] = {}
    for supplier, rows in wanted.groupby("supplier", dropna=False):
        words = re.findall(r"\w+", "no supplier" if pd.isna(supplier) else supplier.lower())
        stem = f"{out.stem}-{'-'.join(words)[:50] or 'supplier'}"
        path, copy = out.with_stem(stem), 1
        while path in files:
            path = out.with_stem(f"{stem}-{(copy := copy + 1)}")
        files[path] = rows
    return files


def _write_csv(rows: pd.DataFrame, path: Path) -> None:
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
    safe = {
        name: column.str.replace(r"^(\s*[=+\-@]|[\t\r])", r"'\1", regex=True)
        for name, column in rows.items()
        if isinstance(column.dtype, pd.StringDtype)
    }
    text = rows.assign(**safe).to_csv(index=False, float_format="%.12g", lineterminator="\r\n")
    # Without the mark, Excel garbles accents.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _write_parquet(rows: pd.DataFrame, path: Path) -> None:
    rows.to_parquet(path, index=False)


def _write_excel(rows: pd.DataFrame, path: Path) -> None:
    import xlsxwriter

    if len(rows) > _SHEET_ROWS:
        raise ShelfwiseError(f"A sheet holds {_SHEET_ROWS:,} rows. Export as .csv or .parquet.")
    content = io.BytesIO()
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(content, options) as book:
        sheet, cents = book.add_worksheet("orders"), book.add_format({"num_format": "#,##0.00"})
        for at, (name, column) in enumerate(rows.items()):
            longest = max(len(str(value)) for value in [name, *column.head(500)])
            sheet.set_column(at, at, min(longest + 3, 60), cents if name == "order_cost" else None)
        sheet.write_row(0, 0, rows.columns, book.add_format({"bold": True}))
        for number, row in enumerate(rows.itertuples(index=False), 1):
            for at, value in enumerate(row):
                if isinstance(value, str):
                    sheet.write_string(number, at, value)  # Never a formula or a link.
                elif pd.notna(value):
                    sheet.write(number, at, value)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(rows.columns) - 1)
    path.write_bytes(content.getvalue())
