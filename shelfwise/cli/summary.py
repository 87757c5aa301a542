"""Print what a run came to."""

import datetime as dt
import os
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from shelfwise.cli.text import printable
from shelfwise.settings import Settings
from shelfwise.sql import identifier, literal
from shelfwise.warehouse.summary import read_dates, read_summary

_LONGEST_WORD = 24


def console() -> Console:
    """Users' text is never read as markup. A pipe gets a width that fits the tables."""
    plain = Console(markup=False, highlight=False, emoji=False)
    if not plain.is_terminal and "COLUMNS" not in os.environ:
        plain.width = 120
    return plain


def print_table(title: str, rows: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    shown_columns = []
    for name, column in rows.items():
        decimals = 2 if _has_fractions(column) else 0
        cells = [_cell(value, decimals) for value in column]
        side: Any = "right" if pd.api.types.is_numeric_dtype(column) else "left"
        # In a narrow terminal, sentences wrap and single words stay whole.
        one_word = all(" " not in cell and len(cell) <= _LONGEST_WORD for cell in cells)
        width = max(map(len, [*cells, *str(name).split()])) if one_word else None
        table.add_column(str(name), justify=side, overflow="fold", width=width)
        shown_columns.append(cells)
    for row in zip(*shown_columns, strict=True):
        table.add_row(*row)
    console().print(f"\n{title}", style="bold")
    console().print(table, crop=False)


def print_summary(settings: Settings, run_id: str) -> None:
    summary, out = read_summary(settings, run_id), console()
    out.print(f"\n{summary.headline}", style="bold", soft_wrap=True)
    for kind, text in summary.notices:
        out.print(printable(f"{kind}: {text}"), style="bold yellow", soft_wrap=True)
    if summary.baskets:
        counts = ", ".join(f"{n:,} {name.replace('_', ' ')}" for name, n in summary.baskets.items())
        out.print(f"Suppliers' orders: {counts}. The table `baskets` says why.", soft_wrap=True)
    if summary.verdicts:
        counts = ", ".join(f"{count:,} {name}" for name, count in summary.verdicts.items())
        out.print(f"Can the history identify the best order? {counts}.", soft_wrap=True)
    if summary.series_with_alerts:
        title = f"Attention is needed on {summary.series_with_alerts:,} series. The costliest:"
        print_table(title, summary.exceptions.rename(columns={"money_at_stake": "at stake"}))
    checks = summary.checks[~summary.checks.expectation.isin(dict(summary.notices))]
    if len(checks):
        print_table("Checks that found something:", checks.drop(columns="action"))
    if settings.data_docs:
        for index in settings.data_docs.glob(f"*-{run_id}/index.html"):
            out.print(f"\nData Docs: {shown(index)}", soft_wrap=True)
    if settings.publish:
        orders = literal(shown(settings.parquet_dir / "orders" / f"{summary.plan_date}.parquet"))
        where = "in DuckDB (the Parquet copy needs no lock)"
    else:
        schema = settings.output_schema
        orders = "orders" if schema == "main" else f"{identifier(schema)}.orders"
        orders += f" WHERE plan_date = '{summary.plan_date}'"
        where = f"on {shown(settings.output_file)}"
    out.print(f"\nA query to try {where}:", soft_wrap=True)
    out.print(f"  SELECT store, sku, order_qty, reason FROM {orders};", soft_wrap=True)


def print_backfill(
    settings: Settings,
    start: dt.date,
    end: dt.date,
    stores: list[str] | None,
    skus: list[str] | None,
) -> None:
    dates = read_dates(settings, start, end, stores, skus)
    print_table(f"Dates planned: {len(dates):,}. The latest:", dates.tail(14))


def shown(path: Path) -> str:
    """The path from the working directory, where it lies under it."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _has_fractions(column: pd.Series) -> bool:
    return pd.api.types.is_float_dtype(column) and bool((column.dropna() % 1).any())


def _cell(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, str):
        return printable(value)
    return f"{value:,.{decimals}f}"
