"""The input tables and their columns, as files, frames and the warehouse all share them."""

from dataclasses import dataclass, field
from typing import Literal

# Planning sees a time of day as the seconds since midnight.
Kind = Literal["text", "number", "date", "flag", "time"]

# The store's name in a single shop's sales, inventory, open orders and overrides.
DEFAULT_STORE = "main"


@dataclass(frozen=True)
class InputTable:
    """`required` columns must be present; any other may be left out, or null.

    Where `store` is `shared`, a null store means every store. Elsewhere it means `DEFAULT_STORE`.
    A table that grows without end is read only from the window's start, by the column `dated_by`.
    Its rows after the plan date are read too where it `looks_ahead`.
    """

    name: str
    columns: dict[str, Kind]
    required: tuple[str, ...]
    shared: bool = False
    dated_by: str | None = None
    looks_ahead: bool = False
    # Columns that a shop's table may have for its own ends. A number that cannot be read there is
    # null, and another spelling of the name is some other column.
    incidental: tuple[str, ...] = ()
    # Read from a frame or a shop's own table, and kept elsewhere by `load`.
    unstored: dict[str, Kind] = field(default_factory=dict)

    @property
    def readable(self) -> dict[str, Kind]:
        return self.columns | self.unstored


_SERIES: dict[str, Kind] = {"store": "text", "sku": "text"}

SALES = InputTable(
    "sales",
    {"date": "date", **_SERIES, "units": "number", "price": "number"},
    required=("date", "sku", "units"),
    incidental=("time",),
    unstored={"time": "time"},
)
INVENTORY = InputTable(
    "inventory",
    {
        "date": "date",
        **_SERIES,
        "stock": "number",
        "on_hand": "number",
        "in_stock": "flag",
        "sold_out_at": "time",
    },
    required=("date", "sku"),
)
# A row of inventory needs only one of these.
STOCK_COLUMNS = ("stock", "on_hand", "in_stock", "sold_out_at")
ITEMS = InputTable(
    "items",
    {
        **_SERIES,
        "price": "number",
        "cost": "number",
        "name": "text",
        "category": "text",
        "supplier": "text",
        "active": "flag",
        "salvage": "number",
        "shortage_cost": "number",
        "holding_cost": "number",
        "lead_time": "number",
        "review_period": "number",
        "order_days": "text",
        "shelf_life": "number",
        "pack_size": "number",
        "min_order": "number",
        "max_stock": "number",
        "loss_aversion": "number",
        "policy": "text",
        "joint_group": "text",
        "min_price": "number",
        "max_price": "number",
        "freshest_first": "number",
        "replaces": "text",
        "first_date": "date",
        "last_date": "date",
        "min_stock": "number",
        "service_level": "number",
        "volume": "number",
        "weight": "number",
        "caution": "number",
    },
    required=("sku", "price", "cost"),
    shared=True,
    incidental=("volume", "weight"),
)
CALENDAR = InputTable(
    "calendar",
    {"date": "date", **_SERIES, "event": "text", "supplier": "text"},
    required=("date", "event"),
    shared=True,
)
OPEN_ORDERS = InputTable(
    "open_orders",
    {**_SERIES, "arrival_date": "date", "units": "number"},
    required=("sku", "arrival_date", "units"),
)
EXTERNAL_DEMAND = InputTable(
    "external_demand",
    {
        "source": "text",
        **_SERIES,
        "weight": "number",
        "units": "number",
        "probability": "number",
        "family": "text",
        "mean": "number",
        "sd": "number",
    },
    required=("source", "sku"),
    shared=True,
)
OVERRIDES = InputTable(
    "overrides",
    {"plan_date": "date", **_SERIES, "order_qty": "number", "note": "text"},
    required=("plan_date", "sku", "order_qty"),
)
ORDER_LINES = InputTable(
    "order_lines",
    {
        "order_id": "text",
        **_SERIES,
        "ordered_on": "date",
        "due_date": "date",
        "units": "number",
        "supplier": "text",
        "unit_cost": "number",
        "cancelled_on": "date",
    },
    required=("order_id", "sku", "ordered_on", "due_date", "units"),
    dated_by="ordered_on",
)
MOVEMENTS = InputTable(
    "movements",
    {"date": "date", **_SERIES, "kind": "text", "units": "number", "order_id": "text"},
    required=("date", "sku", "kind", "units"),
    dated_by="date",
)
MOVEMENT_KINDS = ("receipt", "waste", "transfer_in", "transfer_out", "adjustment", "count")
DRIVERS = InputTable(
    "drivers",
    {"date": "date", **_SERIES, "name": "text", "value": "number"},
    required=("date", "name", "value"),
    shared=True,
    dated_by="date",
    looks_ahead=True,
)
RESERVATIONS = InputTable(
    "reservations",
    {"date": "date", **_SERIES, "units": "number"},
    required=("date", "sku", "units"),
    dated_by="date",
    looks_ahead=True,
)
SUPPLIERS = InputTable(
    "suppliers",
    {
        "supplier": "text",
        "store": "text",
        "min_value": "number",
        "delivery_fee": "number",
        "free_from": "number",
        "order_days": "text",
        "working_days": "text",
        "lead_time": "number",
    },
    required=("supplier",),
    shared=True,
)
LIMITS = InputTable(
    "limits",
    {
        "measure": "text",
        "at_most": "number",
        "date": "date",
        "store": "text",
        "supplier": "text",
        "category": "text",
        "sku": "text",
    },
    required=("measure", "at_most"),
    shared=True,
)
LIMIT_MEASURES = ("cost", "units", "volume", "weight")

INPUT_TABLES = {
    table.name: table
    for table in (
        *(SALES, INVENTORY, ITEMS, CALENDAR, OPEN_ORDERS, EXTERNAL_DEMAND, OVERRIDES),
        *(ORDER_LINES, MOVEMENTS, DRIVERS, RESERVATIONS, SUPPLIERS, LIMITS),
    )
}

# What `load` also reads from a file, to work out a table's own columns or to tell its rows apart.
_PRODUCT: dict[str, Kind] = {"name": "text", "variant": "text", "coded_name": "text"}
_LEDGER: dict[str, Kind] = {"units_in": "number", "units_out": "number", "balance": "number"}
_HELPERS: dict[str, dict[str, Kind]] = {
    "sales": {
        **_PRODUCT,
        **dict.fromkeys(("time", "ticket", "till", "status"), "text"),
        **dict.fromkeys(("amount", "discount"), "number"),
        **_LEDGER,
    },
    "inventory": {**_PRODUCT, **dict.fromkeys(("time", "handle", "bin"), "text"), **_LEDGER},
    "items": {**_PRODUCT, "handle": "text", "retired": "flag", "purchase_cost": "number"},
    "movements": {**_PRODUCT, "time": "text", "bin": "text", **_LEDGER},
}
FILE_COLUMNS = {
    name: {**table.columns, **_HELPERS.get(name, {})} for name, table in INPUT_TABLES.items()
}
