"""Keep `order_progress`, and so `purchase_orders`, in step with the order lines and receipts.

Receipts are matched to lines by the planner's own `settle_lines`, so that the two always agree.
"""

import datetime as dt
import logging
from collections.abc import Collection, Iterator
from contextlib import closing

import pandas as pd

from shelfwise.errors import ShelfwiseError
from shelfwise.planning.history.deliveries import settle_lines
from shelfwise.settings import Settings
from shelfwise.tables import ORDER_LINES
from shelfwise.warehouse.books import KEYS, Books, item_terms, open_books, read_once
from shelfwise.warehouse.dealing import by_stores

log = logging.getLogger(__name__)

# Stores are settled together until they have this many lines, which bounds the memory.
_BATCH_LINES = 500_000
_EVERY_RECEIPT = dt.date(2200, 1, 1)
_WHOLE_LINES = """FROM input_order_lines
    WHERE COLUMNS(['order_id', 'sku', 'ordered_on', 'due_date']) NOT NULL"""
_RECEIPTS = """SELECT * REPLACE ('receipt' AS kind) FROM input_movements
    WHERE lower(trim(kind)) = 'receipt' AND COLUMNS(['date', 'sku']) NOT NULL"""
_COLUMNS = [*ORDER_LINES.columns, "received", "last_received_on", "awaits_receipt"]


def refresh_orders(settings: Settings) -> None:
    """Call it after anything that may have changed the order lines or the movements.

    That change is saved by then, and no order depends on this table, so a failure only warns.
    """
    try:
        with open_books(settings) as books:
            refresh(books)
    except ShelfwiseError as error:
        log.warning("purchase_orders is behind until the next run. %s", error)


def refresh(books: Books, stores: Collection[str] | None = None) -> None:
    """Settle every line of `stores`, or of all stores, afresh."""
    chosen = "($stores::VARCHAR[] IS NULL OR store IN (SELECT unnest($stores::VARCHAR[])))"
    named = None if stores is None else list(stores)
    books.execute("DELETE FROM {order_progress} WHERE " + chosen, stores=named)
    sizes = f"SELECT store, count(*) FROM input_order_lines WHERE {chosen} GROUP BY ALL ORDER BY 1"
    batches = list(_batches(books.execute(sizes, stores=named).fetchall()))
    lines, receipts = (by_stores(books.db, rows, batches) for rows in (_WHOLE_LINES, _RECEIPTS))
    with closing(lines), closing(receipts):
        for their_lines, their_receipts in zip(lines, receipts, strict=True):
            _settle(books, their_lines, their_receipts)


def settle_placed(books: Books, placed: pd.DataFrame) -> None:
    """Add new lines to stores that are up to date. Only a receipt can disturb the older lines."""
    if not len(placed):
        return
    usable = (
        f"FROM ({_RECEIPTS}) SEMI JOIN placed USING (store) WHERE isfinite(units) AND units <> 0"
    )
    disturbed = books.column(
        f"""SELECT DISTINCT store FROM ({usable}) JOIN placed USING (store, sku)
        WHERE date >= due_date OR date > ordered_on""",
        placed=placed,
    )
    if disturbed:
        refresh(books, disturbed)
    if len(calm := placed[~placed.store.isin(disturbed)]):
        lines = books.frame(
            f"FROM ({_WHOLE_LINES}) SEMI JOIN placed USING (order_id, store, sku)", placed=calm
        )
        # A store's first receipt tells whether its lines await theirs.
        first = f"{usable} QUALIFY row_number() OVER (PARTITION BY store ORDER BY date) = 1"
        _settle(books, lines, books.frame(first, placed=calm))


def _settle(books: Books, lines: pd.DataFrame, receipts: pd.DataFrame) -> None:
    lines = settle_lines(lines, receipts, _EVERY_RECEIPT, books.settings)[_COLUMNS]
    series = lines[KEYS].drop_duplicates()
    terms = series.join(item_terms(books.db, series)[["supplier", "cost"]])
    books.execute(
        """INSERT INTO {order_progress} BY NAME SELECT settled.* REPLACE (
            coalesce(settled.supplier, terms.supplier) AS supplier,
            coalesce(unit_cost, cost) AS unit_cost
        ) FROM settled LEFT JOIN terms USING (store, sku)""",
        settled=read_once(lines),
        terms=read_once(terms),
    )


def _batches(sizes: list[tuple[str, int]]) -> Iterator[list[str]]:
    batch, lines = [], 0
    for store, size in sizes:
        batch.append(store)
        if (lines := lines + size) >= _BATCH_LINES:
            yield batch
            batch, lines = [], 0
    if batch:
        yield batch
