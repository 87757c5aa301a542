"""The names of tables, columns and choices in a shop owner's words."""

TABLES = {
    "sales": "Sales",
    "inventory": "Stock levels",
    "items": "Products, with prices and costs",
    "movements": "Deliveries, waste and counts",
    "order_lines": "Orders that you placed",
    "open_orders": "Orders on their way",
    "calendar": "Holidays, closures and promotions",
    "suppliers": "Suppliers' terms",
    "overrides": "Your own order quantities",
    "reservations": "Customers' pre-orders",
    "drivers": "Planned prices, weather and the like",
    "limits": "Limits on the orders",
    "external_demand": "Outside forecasts",
}
CHOICES = {
    "table": TABLES,
    "date_order": {
        "day": "Day first, as in 31/01/26",
        "month": "Month first, as in 01/31/26",
        "year": "Year first, as in 26/01/31",
    },
    "decimal": {"point": "With a point, as in 1,234.50", "comma": "With a comma, as in 1.234,50"},
    "encoding": {
        "utf-8": "Unicode (UTF-8)",
        "utf-16": "Unicode (UTF-16)",
        "cp1252": "Western European",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "cp1254": "Turkish",
        "cp1255": "Hebrew",
        "cp1256": "Arabic",
        "cp1257": "Baltic",
        "cp874": "Thai",
        "cp932": "Japanese",
        "gbk": "Simplified Chinese",
        "cp950": "Traditional Chinese",
        "cp949": "Korean",
    },
    "inventory_values": {
        "on_hand": "What was left at the end of the day",
        "stock": "What was on offer that day",
        "in_stock": "Whether it stayed in stock",
    },
    "mode": {
        "add": "Add to it: this file has more, such as another till's",
        "replace": "Replace it: this file is the corrected whole",
        "patch": "Change only what this file has a line for",
    },
    "is": {"=": "is", "!=": "is not"},
}
_COLUMNS = {
    "sku": "product",
    "units": "quantity",
    "stock": "stock on offer",
    "on_hand": "stock left",
    "order_qty": "quantity to order",
    "order_id": "order number",
    "plan_date": "day of the plan",
    "amount": "line total",
    "ticket": "receipt number",
    "coded_name": "code and name",
    "units_in": "quantity in",
    "units_out": "quantity out",
    "bin": "place in the shop",
    "kind": "kind of movement",
}


def column_words(name: str) -> str:
    return _COLUMNS.get(name, name.replace("_", " "))
