"""Settle a file's shape where its headers alone do not, and refuse one that lacks a column."""

import re
from difflib import get_close_matches
from typing import Any

from shelfwise.errors import ShelfwiseError
from shelfwise.files import layouts, synonyms
from shelfwise.files.cells import read_text, tidy
from shelfwise.files.dates import looks_like_date
from shelfwise.files.headers import (
    QUANTITIES,
    HeaderFinder,
    HeaderMap,
    Spread,
    is_data,
    listing,
    nearest,
)
from shelfwise.files.options import flag
from shelfwise.files.questions import Question
from shelfwise.files.sources import Source
from shelfwise.files.synonyms import squash, words
from shelfwise.tables import STOCK_COLUMNS

_NUMBER = re.compile(r"\(?[-+]?[\d.,' ]*\d[-)]?")


def settle_shape(found: HeaderMap, finder: HeaderFinder, source: Source) -> None:
    table = finder.table.name
    if table in ("sales", "inventory"):
        _spread_days_or_products(found, finder, source)
    if table in ("sales", "inventory", "movements"):
        _settle_ledger(found, table)
        _take_a_bare_name(found, table)
    if table == "items" and not found.layout_name and "sku" not in found.columns:
        _refuse_sales_as_items(found, finder)
    if table == "drivers":
        _spread_drivers(found, source)
    if table == "inventory":
        _settle_stock_list(found, finder, source)
    _refuse_money_as_units(found, finder, source)
    if table == "sales":
        _settle_money(found)
    _require_columns(found, finder, source)


def _refuse_sales_as_items(found: HeaderMap, finder: HeaderFinder) -> None:
    if known := layouts.recognise(found.header, "sales", finder.own_layouts):
        raise ShelfwiseError(f"it holds {known[0]}, and is no item list. Load it with --sales.")


def _spread_days_or_products(found: HeaderMap, finder: HeaderFinder, source: Source) -> None:
    options, columns = finder.options, found.columns
    if "date" not in columns:
        places = [at for at in found.free if looks_like_date(source.header[at])]
        key, kept = "date", ("store", "sku", "name")
    elif options.product_columns and "sku" not in columns:
        found.columns = {n: at for n, at in columns.items() if n in ("date", "store", "time")}
        others = found.among(words(synonyms.NOT_PRODUCTS))
        # A column of words, such as the weather, is no product's.
        places = [
            at
            for at in found.free
            if at not in others and any(map(_is_value, source.sample[at] or [0]))
        ]
        key, kept = "sku", ("date", "store", "time")
    else:
        return
    if not places:
        return
    column = "units" if finder.table.name == "sales" else options.inventory_values
    if column is None:
        first = next((cell for at in places for cell in source.sample[at]), "none")
        if not tidy(first)[0].isalpha():
            raise ShelfwiseError(
                f"it has a column for each {'date' if key == 'date' else 'product'}, and does not "
                "say what its numbers count. Pass --inventory-values with stock (on offer), "
                "on_hand (left at the end) or in_stock."
            ) from Question("inventory_values")
    found.columns = {name: at for name, at in columns.items() if name in kept}
    values = source.header if key == "date" else found.header
    found.spreads = [Spread(key, values[at], {column or "in_stock": at}) for at in places]


def _spread_drivers(found: HeaderMap, source: Source) -> None:
    """With no column of values, each column of numbers is a driver, named by its header."""
    if "value" in found.columns:
        return
    others = found.among(words(synonyms.NOT_PRODUCTS))
    numeric = [
        at
        for at in found.free
        if any(_is_value(synonyms.MONEY.sub("", tidy(c)).strip(" %")) for c in source.sample[at])
    ]
    if places := [at for at in numeric if at not in others]:
        found.columns.pop("name", None)
        names = set().union(*synonyms.tiers("", "price"), words("planned_price shelf_price"))
        prices = found.among(names)
        found.spreads = [
            Spread("name", "price" if [at] == prices else found.header[at], {"value": at})
            for at in places
        ]


def _is_value(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(tidy(cell))) or tidy(cell).lower() in (
        "true",
        "false",
        "yes",
        "no",
    )


def _settle_ledger(found: HeaderMap, table: str) -> None:
    """A ledger has a row for each change of stock. Its balance counts for one warehouse."""
    columns = found.columns
    if not {"units_in", "units_out"} <= columns.keys() or "units" in columns:
        for name in ("units_in", "units_out"):
            columns.pop(name, None)
    kinds = found.among(words(synonyms.TYPES + " reason"))
    if table == "inventory" and not found.present & set(STOCK_COLUMNS) and "balance" in columns:
        columns["on_hand"] = columns["balance"]
    changes = found.among(words("qty quantity change qty_change quantity_change adjustment"))
    if not (
        "units_in" in columns or (kinds and (changes or "units" in columns)) or "kind" in columns
    ):
        columns.pop("balance", None)
    if found.is_ledger and "store" not in found.present | found.left_out:
        found.take("store", found.among({"warehouse"}))
    if found.is_ledger and table == "sales" and not columns.keys() & {"units", "units_in"}:
        found.take("units", changes)
    if found.is_ledger and table == "inventory" and "units_in" not in columns:
        found.take("units_in", changes)


def _take_a_bare_name(found: HeaderMap, table: str) -> None:
    """In sales, `Name` is as often the customer's. It is the product's just after its code."""
    if "name" in found.present | found.left_out:
        return
    for at in found.among({"name"})[:1]:
        beside = found.columns.get("sku") == at - 1
        if table != "sales" or (beside and not any(map(synonyms.PERSONAL.search, found.header))):
            found.columns["name"] = at


def _settle_stock_list(found: HeaderMap, finder: HeaderFinder, source: Source) -> None:
    """`In stock` may hold a count. In a list with no date, any count is what is on hand."""
    columns = found.columns
    if "in_stock" in columns and not finder.told("in_stock") and "on_hand" not in found.present:
        texts = {read_text(cell) or "" for cell in source.sample[columns["in_stock"]]}
        if any(map(_NUMBER.fullmatch, texts - {"0", "1", "0.0", "1.0", "0,0", "1,0"})):
            columns["on_hand"] = columns.pop("in_stock")
    if "date" in found.present or "on_hand" in found.present:
        return
    if "stock" in columns and squash(found.header[columns["stock"]]) == "stock":
        if not finder.told("stock"):
            columns["on_hand"] = columns.pop("stock")
    elif "stock" not in columns:
        places = (at for tier in synonyms.STOCK_NOW.split("|") for at in found.among(words(tier)))
        counts = [at for at in places if not synonyms.MONEY.search(found.header[at])]
        found.take("on_hand", counts)


def _refuse_money_as_units(found: HeaderMap, finder: HeaderFinder, source: Source) -> None:
    for name in found.columns.keys() & QUANTITIES:
        if synonyms.MONEY.search(header := found.header[found.columns[name]]):
            raise ShelfwiseError(f"{header!r} is money, and cannot be {name}. Name a quantity.")
    at = found.columns.get("units")
    if at is None or squash(found.header[at]) != "sales" or finder.told("units"):
        return
    counts = [found.header[o] for o in found.free if synonyms.QUANTITY.search(found.header[o])]
    cents = [re.search(r"[.,](\d\d)$", tidy(cell)) for cell in source.sample[at]]
    if counts or (all(cents) and any(each and each[1] != "00" for each in cents)):
        raise ShelfwiseError(
            f"{found.header[at]!r} may be money, not units. Name the units sold, as in "
            f"--column {flag('sales.units', counts[0] if counts else found.header[at])}."
        ) from Question("column", "units", [*counts, found.header[at]])


def _settle_money(found: HeaderMap) -> None:
    """A line's total gives its price. Beside a ticket, `Total` may be the whole ticket's."""
    if "price" in found.present | found.left_out or found.is_ledger:
        found.columns.pop("amount", None)
    elif "amount" not in found.present | found.left_out and not found.spreads:
        names = "sales" if "ticket" in found.columns else "sales total amount"
        found.take("amount", found.among(words(names)))


def _is_a_line_a_unit(found: HeaderMap, source: Source) -> bool:
    """A till's own lines, with no column that could be a quantity."""
    if "units" in found.left_out:
        return True
    stamps = source.sample[found.columns["date"]] if "date" in found.columns else []
    timed = len({tidy(cell).partition(":")[2] for cell in stamps}) > 1
    if not (found.columns.keys() & {"ticket", "time"} or timed) or "sku" not in found.columns:
        return False
    numbers = [at for at in found.free if any(_NUMBER.match(tidy(c)) for c in source.sample[at])]
    return "amount" not in found.columns and all(
        synonyms.NO_QUANTITY.search(found.header[at])
        and not synonyms.QUANTITY.search(found.header[at])
        for at in numbers
    )


def _require_columns(found: HeaderMap, finder: HeaderFinder, source: Source) -> None:
    table, options, present = finder.table, finder.options, found.present
    if (options.sku and not table.shared) or (found.has_names and present & {"name", "coded_name"}):
        present.add("sku")
    if options.date or (options.usual_date and table.name == "inventory"):
        present.add("date")
    if "units_in" in present or (
        table.name == "sales" and "units" not in present and _is_a_line_a_unit(found, source)
    ):
        present.add("units")
    for column in ("sku",) if table.name == "items" else table.required:
        if column not in present:
            raise ShelfwiseError(_missing(column, found, finder)) from Question("column", column)
    if table.name == "items" and not present - {"sku", "store"}:
        raise ShelfwiseError(_missing("price", found, finder)) from Question("column", "price")
    if table.name == "inventory" and not present & set(STOCK_COLUMNS):
        wanted = set().union(*synonyms.tiers("", "on_hand"), {"stock", "qty", "quantity"})
        raise ShelfwiseError(
            "no column for stock (units on offer), on_hand (units left at the end) or in_stock "
            f"(false if it ran out). {listing(found, wanted)} Say which it has, as in "
            "--column inventory.on_hand=HEADER."
        ) from Question("stock_column")


def _missing(column: str, found: HeaderMap, finder: HeaderFinder) -> str:
    table = finder.table
    wanted = set().union(*synonyms.tiers(table.name, column))
    free = [found.header[at] for at in found.free if not is_data(found.header)]
    if table.name == "sales":  # These may hold customers' names, which must never become skus.
        free = [n for n in free if squash(n) != "name" and not synonyms.PERSONAL.search(n)]
    near = [name for name in nearest(free, wanted)[:1] if get_close_matches(squash(name), wanted)]
    other = ""
    if column == "sku" and not table.shared:
        other = ", or a lone product with --sku"
        if table.name in ("sales", "inventory"):
            other += ". If each product has a column, pass --product-columns"
    elif column == "date":
        other = ", or give the file's day with --date YYYY-MM-DD"
    elif column == "units" and table.name == "sales":
        other = ". If each line is one unit, pass --column units= with no header"
    return (
        f"no column for {column}. {listing(found, wanted)} Name it with "
        f"--column {flag(f'{table.name}.{column}', near[0] if near else 'HEADER')}{other}."
    )
