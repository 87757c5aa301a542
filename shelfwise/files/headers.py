"""Match a file's headers to a table's columns, and find the header row."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from shelfwise.errors import ShelfwiseError
from shelfwise.files.cells import read_text
from shelfwise.files.dates import looks_like_date
from shelfwise.files.options import ReadOptions
from shelfwise.tables import InputTable

# Synonyms by `column` or `table.column`. A column's own name comes first, and words after a bar
# count only where none before it is present: `product` is the sku unless there is a `product_id`.
SYNONYMS = {
    "date": "sales_date sale_date business_date transaction_date stock_date inventory_date datum "
    "fecha | order_date invoice_date timestamp datetime dt ds week_start | day week",
    "store": "store_id store_code store_no store_number store_nbr shop_id location_id branch_id "
    "site_id outlet_id | shop location branch site outlet filiale | store_name shop_name",
    "sku": "sku_id sku_code product_id item_id product_code item_code item_no item_number item_nbr "
    "product_no product_number article_id article_no article_number stock_code variant_sku "
    "| product item article artikel plu | barcode ean upc gtin | product_name item_name",
    "sales.units": "units_sold qty_sold quantity_sold sales_qty sales_units sales_quantity "
    "unit_sales | qty quantity menge | sold demand sales",
    "open_orders.units": "open_qty outstanding on_order | qty quantity order_qty",
    "order_lines.units": "ordered_qty qty_ordered quantity_ordered order_qty | qty quantity",
    "movements.units": "qty quantity menge | qty_change quantity_change change",
    "order_id": "po po_number po_no po_id purchase_order purchase_order_number order_number "
    "order_no order_ref order_reference | order",
    "ordered_on": "order_date po_date date_ordered placed_on | ordered_at created_at date",
    "due_date": "delivery_date expected_date expected_on expected_arrival arrival_date "
    "required_by | due eta expected",
    "unit_cost": "cost cost_price purchase_price buy_price | unit_price price rate",
    "cancelled_on": "canceled_on cancelled_at canceled_at cancel_date cancellation_date",
    "kind": "movement_type movement transaction_type | type | reason action",
    "external_demand.units": "qty quantity demand",
    "price": "unit_price selling_price sell_price sale_price sales_price retail_price preis",
    "cost": "unit_cost cost_price purchase_price buy_price",
    "stock": "opening_stock start_stock stock_offered",
    "on_hand": "stock_on_hand qty_on_hand quantity_on_hand on_hand_qty closing_stock end_stock "
    "ending_inventory end_inventory soh",
    "in_stock": "is_in_stock",
    "name": "product_name item_name | description title | product item",
    "category": "product_category | product_group | department",
    "supplier": "vendor supplier_name vendor_name | supplier_id vendor_id",
    "active": "is_active",
    "salvage": "salvage_value",
    "pack_size": "case_size case_pack pack",
    "min_order": "moq minimum_order min_order_qty",
    "event": "event_type",
    "arrival_date": "delivery_date due_date expected_date eta arrival",
    "plan_date": "date order_date",
    "order_qty": "qty quantity order_quantity units",
    "note": "notes comment",
    "probability": "prob",
    "sd": "std stdev standard_deviation",
}
STOCK_COLUMNS = ("stock", "on_hand", "in_stock")
# `Price (EUR)` is `price`. Other brackets stay, since `Lead time (weeks)` may not be in periods.
_UNIT = re.compile(r"[(\[]\s*(?:[$£¥€]|[A-Z]{3}|units|pcs|each)\s*[)\]]")


@dataclass(frozen=True)
class Layout:
    """Positions of the table's `columns`, and in a wide file of the `days` that head the values."""

    header: list[str]
    columns: dict[str, int]
    days: dict[int, Any]

    @property
    def ignored(self) -> list[str]:
        used = {*self.columns.values(), *self.days}
        return [name for at, name in enumerate(self.header) if name and at not in used]


def squash(header: Any) -> str:
    """A header without its case, spacing and punctuation."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", read_text(header) or ""))
    return re.sub(r"[^\w%]|_", "", text).casefold()


def find_header(
    rows: Sequence[Sequence[Any]], table: InputTable, options: ReadOptions
) -> tuple[int, int]:
    """The row that names the most columns (the fullest, in a tie), and how many it names."""
    tiers = [set().union(*_names(column, table, options)) for column in table.columns]
    cells = [{squash(cell) for cell in row} for row in rows]
    ranks = [(sum(bool(names & row) for names in tiers), len(row - {""})) for row in cells]
    return (ranks.index(max(ranks)), max(ranks)[0]) if ranks else (0, 0)


def match_columns(cells: Sequence[Any], table: InputTable, options: ReadOptions) -> Layout:
    header = [read_text(cell) or "" for cell in cells]
    free = {at: squash(name) for at, name in enumerate(header) if name}
    columns = {}
    for column in sorted(table.columns, key=lambda c: _chosen(c, table, options, header) is None):
        chosen = _chosen(column, table, options, header)
        for names in _names(column, table, options) if chosen is None else [{squash(chosen)}]:
            found = [at for at, name in free.items() if name in names and chosen != ""]
            found = [at for at in found if header[at] == chosen] or found
            if len(found) > 1:
                raise ShelfwiseError(
                    f"both {header[found[0]]!r} and {header[found[1]]!r} could be {column}. Rename "
                    f"one, or choose with --column {table.name}.{column}=HEADER."
                )
            if found:
                columns[column] = found[0]
                del free[found[0]]
                break
    days = {}
    if table.name in ("sales", "inventory") and "date" not in columns:
        days = {at: cells[at] for at in free if looks_like_date(cells[at])}
    if days:
        columns = {name: at for name, at in columns.items() if name in ("store", "sku")}
    layout = Layout(header, dict(sorted(columns.items(), key=lambda pair: pair[1])), days)
    _require_columns(layout, table, options)
    return layout


def _chosen(column: str, table: InputTable, options: ReadOptions, header: list[str]) -> str | None:
    """The header that the user named. One named for every table applies where a file has it."""
    own = options.columns.get(f"{table.name}.{column}")
    chosen = options.columns.get(column) if own is None else own
    if not chosen or squash(chosen) in map(squash, header):
        return chosen
    if own is not None:
        raise ShelfwiseError(f"there is no column {own!r}. {_listing(header)}")
    return None


def _names(column: str, table: InputTable, options: ReadOptions) -> list[set[str]]:
    qualified = f"{table.name}.{column}"
    chosen = options.columns.get(qualified, options.columns.get(column, ""))
    synonyms = SYNONYMS.get(qualified, SYNONYMS.get(column, ""))
    tiers = [[chosen], [column], *(tier.split() for tier in synonyms.split("|"))]
    return [{squash(name) for name in tier} - {""} for tier in tiers]


def _require_columns(layout: Layout, table: InputTable, options: ReadOptions) -> None:
    present = {*layout.columns, *(("date", "units", "stock") if layout.days else ())}
    if options.sku and not table.shared:
        present.add("sku")
    for column in table.required:
        if column not in present:
            near = get_close_matches(column, layout.ignored, n=1)
            flag = f"--column {table.name}.{column}={near[0] if near else 'HEADER'}"
            lone = ", or a lone product with --sku" if column == "sku" and not table.shared else ""
            raise ShelfwiseError(
                f"no column for {column}. {_listing(layout.header)} Name it with {flag}{lone}."
            )
    if table.name == "inventory" and not present & set(STOCK_COLUMNS):
        raise ShelfwiseError(
            "no column for stock (units on offer), on_hand (units left at the end) or in_stock "
            f"(false if it ran out). {_listing(layout.header)} Say which it has, as in "
            "--column inventory.on_hand=HEADER."
        )


def _listing(header: list[str]) -> str:
    names = [repr(name[:40]) for name in header if name]
    return f"The headers are {', '.join(names[:20])}{' and more' if len(names) > 20 else ''}."
