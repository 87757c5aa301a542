"""The words that files use for each column, and what else a header gives away."""

import re
import unicodedata
from typing import Any

from shelfwise.files.cells import read_text

# Synonyms by `column` or `table.column`. A column's own name comes first, and words after a bar
# count only where none before it is present: `product` is the sku unless there is a `product_id`.
SYNONYMS = {
    "date": "sales_date sale_date business_date transaction_date stock_date inventory_date datum "
    "fecha | order_date invoice_date timestamp datetime dt ds week_start | day week "
    "| posting_date created_at sold_at sold_on date_sold count_date movement_date",
    "store": "store_id store_code store_no store_number store_nbr shop_id location_id branch_id "
    "site_id outlet_id | shop location branch site outlet filiale | store_name shop_name",
    "sku": "sku_id sku_code product_id item_id product_code item_code item_no item_number item_nbr "
    "product_no product_number article_id article_no article_number stock_code variant_sku "
    "| product item article artikel plu | barcode ean upc gtin | product_name item_name | code",
    "sales.units": "units_sold qty_sold quantity_sold sales_qty sales_units sales_quantity "
    "unit_sales | qty quantity menge | sold demand "
    "| items_sold net_items_sold net_quantity net_qty sold_qty number_sold pieces pcs anzahl "
    "quantité cantidad aantal quantità | sales",
    "open_orders.units": "open_qty outstanding on_order | qty quantity order_qty",
    "order_lines.units": "ordered_qty qty_ordered quantity_ordered order_qty | qty quantity",
    "movements.units": "qty quantity menge | qty_change quantity_change change adjustment",
    "order_id": "po po_number po_no po_id purchase_order purchase_order_number order_number "
    "order_no order_ref order_reference | order",
    "ordered_on": "order_date po_date date_ordered placed_on | ordered_at created_at date",
    "due_date": "delivery_date expected_date expected_on expected_arrival arrival_date "
    "required_by | due eta expected",
    "unit_cost": "cost cost_price purchase_price buy_price | unit_price price rate",
    "cancelled_on": "canceled_on cancelled_at canceled_at cancel_date cancellation_date",
    "kind": "movement_type movement transaction_type voucher_type | type | reason action",
    "external_demand.units": "qty quantity demand",
    "price": "unit_price selling_price sell_price sale_price sales_price retail_price preis",
    "cost": "unit_cost cost_price purchase_price buy_price",
    "stock": "opening_stock start_stock stock_offered",
    "on_hand": "stock_on_hand qty_on_hand quantity_on_hand on_hand_qty closing_stock end_stock "
    "ending_inventory end_inventory soh | current_stock stock_level",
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
    "sold_out_at": "sold_out_time sellout_time stockout_time out_of_stock_at ran_out_at",
    "replaces": "replaces_sku predecessor",
    "first_date": "launch_date",
    "last_date": "last_day_of_sale",
    "min_stock": "minimum_stock min_stock_level",
    "service_level": "target_service_level service_level%",
    "volume": "unit_volume",
    "items.weight": "unit_weight",
    "drivers.name": "driver driver_name variable feature | factor",
    "drivers.value": "driver_value",
    "reservations.date": "pickup_date collection_date delivery_date due_date needed_on datum "
    "| day due",
    "reservations.units": "reserved reserved_qty qty_reserved | qty quantity menge",
    "suppliers.supplier": "vendor supplier_name vendor_name | supplier_id vendor_id | name",
    "min_value": "minimum_value min_order_value minimum_order_value mov | minimum_order min_order "
    "minimum",
    "delivery_fee": "delivery_charge delivery_cost shipping_fee shipping_cost | freight fee",
    "free_from": "free_delivery_from free_delivery_over free_shipping_from free_shipping_threshold",
    "working_days": "work_days business_days",
    "measure": "metric | type unit",
    "at_most": "limit cap maximum max | budget capacity",
    # The rest are not columns of the table. They help to work those out.
    **dict.fromkeys(
        ("sales.name", "inventory.name", "movements.name"),
        "product_name item_name product_title article_name | product item article title "
        "| item_description product_description description",
    ),
    "variant": "variant_name variant_title variation variation_name price_point_name",
    "time": "sale_time transaction_time order_time posting_time time_of_day uhrzeit heure hora "
    "| timestamp datetime | hour",
    "ticket": "ticket_number ticket_no ticket_id receipt_number receipt_no receipt_id receipt "
    "transaction_id transaction_no transaction_number transaction invoice_no invoice_number "
    "invoice_id invoice sale_id bill_no bon | order_id order_number order_no order_ref order",
    "till": "till_id till_no till_number register register_id register_name terminal terminal_id "
    "pos pos_id device device_name device_id lane checkout kasse caisse caja kassa "
    "till_name register_no register_number cash_register terminal_no terminal_name pos_name "
    "pos_terminal workstation",
    "amount": "net_sales line_total line_amount | gross_sales sales_amount sales_value revenue",
    "units_in": "in_qty qty_in quantity_in stock_in in",
    "units_out": "out_qty qty_out quantity_out stock_out out",
    "balance": "balance_qty running_balance stock_balance stock_after qty_after_transaction",
}
# In a list of today's stock, all of these are what is on hand.
STOCK_NOW = "stock in_stock | qty quantity units count counted | available qty_available inventory"
# Columns whose words say whether a line is a sale.
STATUSES = (
    "status state order_status financial_status payment_status line_status sale_status "
    "transaction_status receipt_status invoice_status"
)
TYPES = (
    "type kind transaction_type event_type receipt_type line_type sale_type order_type "
    "voucher_type document_type doc_type movement_type movement entry_type record_type"
)
# Columns that are filled, or true, on a line that is no sale.
VOID_MARKS = (
    "void voided is_void is_voided void_date voided_at cancelled canceled is_cancelled is_canceled "
    "cancelled_at canceled_at cancelled_on canceled_on test is_test test_order training deleted"
)
NAMED_BY = "product item article artikel product_name item_name"
NOT_PRODUCTS = (
    "year month week quarter day hour minute weekday weekday_name day_name day_of_week month_name "
    "week_number index id total totals grand_total sum unnamed_0"
)

_CURRENCIES = (
    "USD|EUR|GBP|CAD|AUD|NZD|CHF|JPY|CNY|INR|SEK|NOK|DKK|PLN|CZK|HUF|RON|ZAR|BRL|MXN|SGD|HKD|AED|"
    "SAR|PHP|THB|IDR|MYR|VND|KRW|TRY|NGN|KES|PKR|RUB|UAH|ILS|EGP|COP|ARS|CLP"
)
MONEY = re.compile(rf"[$£¥\u20a0-\u20bf]|\b(?:{_CURRENCIES})\b")
QUANTITY = re.compile(
    r"^(?!.*(out|stock|hand|order|price|\bby)).*(qty|quant|units|sold|\bcount\b|pieces|pcs|stück)",
    re.IGNORECASE,
)
NO_QUANTITY = re.compile(
    r"price|cost|total|tax|vat|discount|(\b|_)(id|no|number|index)\b|#|unnamed|year|month|week|day",
    re.IGNORECASE,
)
# Parts of one store's stock, which add up.
STOCK_PART = re.compile(
    r"(\b|_)(bin|lot|batch|shelf|aisle|rack|bay|zone|pallet|serial|expiry|expiration|best.before|"
    r"use.by|lagerplatz)(\b|_|id|no|name|number|code)",
    re.IGNORECASE,
)
STORE_LIKE = re.compile(r"store|shop\b|outlet|branch|warehouse|depot|location", re.IGNORECASE)
PERSONAL = re.compile(
    r"customer|client|buyer|guest|mail|phone|address|street|billing|shipping|post.?code|zip|kunde",
    re.IGNORECASE,
)
# `Price (EUR)` is `price`. Other brackets stay, since `Lead time (weeks)` may not be in periods.
_UNIT = re.compile(r"[(\[]\s*(?:[$£¥€]|[A-Z]{3}|units|pcs|each)\s*[)\]]")


def squash(header: Any) -> str:
    """A header without its case, spacing and punctuation."""
    text = _UNIT.sub("", unicodedata.normalize("NFKC", read_text(header) or ""))
    return re.sub(r"[^\w%]|_", "", text).casefold()


def words(text: str) -> set[str]:
    return {squash(word) for word in text.split()} - {""}


def tiers(table: str, column: str) -> list[set[str]]:
    """The squashed headers that may hold a column, the likeliest first."""
    synonyms = SYNONYMS.get(f"{table}.{column}", SYNONYMS.get(column, ""))
    return [words(tier) for tier in [column, *synonyms.split("|")]]
