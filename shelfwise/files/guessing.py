"""Tell from a file's headers which table it is likely to be for."""

import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import pyarrow as pa
from python_calamine import CalamineError

from shelfwise.errors import ShelfwiseError
from shelfwise.files.cells import read_text
from shelfwise.files.formats import open_source
from shelfwise.files.headers import HeaderFinder, HeaderMap, is_data
from shelfwise.files.options import ReadOptions
from shelfwise.files.questions import question_behind
from shelfwise.files.shapes import settle_shape
from shelfwise.files.sources import Source
from shelfwise.files.synonyms import squash
from shelfwise.settings.reading import Layout
from shelfwise.tables import INPUT_TABLES

_UNREADABLE = (ShelfwiseError, UnicodeError, OSError, EOFError, zlib.error, CalamineError)
# Words in a file's name, besides the table's own. They choose among tables that fit its headers.
_NAMED = {
    "inventory": ("stock", "onhand"),
    "items": ("product", "catalog", "pricelist"),
    "calendar": ("event", "holiday", "promo"),
    "movements": ("count", "waste"),
    "reservations": ("preorder",),
}
_TABLES = {name: INPUT_TABLES[name] for name in ("sales", "items", *INPUT_TABLES)}
_EXAMPLES = 3


@dataclass(frozen=True)
class Glance:
    """`headers` maps each to its first few values. It is empty if the file cannot be opened."""

    table: str
    headers: dict[str, list[str]] = field(default_factory=dict)
    sheets: Sequence[str] = ()
    # An item list, or a file of sales, may have the stock in it too.
    also_has_stock: bool = False


def glance_at(
    path: Path, name: str, options: ReadOptions, layouts: Mapping[str, Layout], table: str = ""
) -> Glance:
    """`name` is what its owner calls the file. A `table` that is given stands."""
    with suppress(*_UNREADABLE, pa.ArrowException):
        # A stock list often has no date, and is a stock list all the same.
        options = replace(options, usual_date=date.min)
        finder = HeaderFinder(INPUT_TABLES[table or "sales"], options, layouts)
        source = _open(path, finder)
        read = {key: _read(replace(finder, table=each), source) for key, each in _TABLES.items()}
        table = table or max(read, key=lambda key: _fit(key, read, name))
        columns = () if is_data(source.header) else zip(source.header, source.sample, strict=True)
        examples = {
            header: [read_text(cell) or "" for cell in cells[:_EXAMPLES]]
            for title, cells in columns
            if (header := read_text(title))
        }
        stock, is_whole = read["inventory"]
        also = table in ("sales", "items") and is_whole
        also &= set(read[table][0].columns.values()).isdisjoint(stock.places("on_hand"))
        return Glance(table, examples, source.sheets, also)
    return Glance(table or "sales")


def _open(path: Path, finder: HeaderFinder) -> Source:
    try:
        return open_source(path, finder)
    except ShelfwiseError as error:
        if not (question := question_behind(error)) or question.topic != "sheet":
            raise
        first = replace(finder.options, sheets={"": next(iter(question.choices), "")})
        return open_source(path, replace(finder, options=first))


def _read(finder: HeaderFinder, source: Source) -> tuple[HeaderMap, bool]:
    """The columns that a table would find, and whether they are all that it needs."""
    found = HeaderMap([], has_names=False)
    with suppress(ShelfwiseError):
        found = finder.match(source.header)
        settle_shape(found, finder, source)
        return found, True
    return found, False


def _fit(table: str, read: dict[str, tuple[HeaderMap, bool]], name: str) -> tuple[float, ...]:
    """Of equal fits the first table wins, so a file that tells nothing is taken for sales."""
    found, is_whole = read[table]
    words = (squash(table).removesuffix("s"), *_NAMED.get(table, ()))
    is_named = any(word in squash(name) for word in words)
    own = found.present & _TABLES[table].columns.keys()
    if is_whole and found.layout_name:
        return True, True, is_named, 0
    # Nearly any file has products, suppliers or a column of numbers, yet is no list of them.
    if table in ("items", "suppliers"):
        is_whole &= "date" not in read["sales"][0].present
        is_whole &= is_named or bool(own - {"store", "sku", "name", "supplier"})
    if table == "drivers" and not is_named:
        is_whole &= not found.spreads
    is_possible = is_whole or table == "sales" or (is_named and table != "items")
    return False, is_possible, is_named, len(own) * is_whole
