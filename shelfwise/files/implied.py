"""Work out the columns that a file only implies: units from a ledger, a price from a total."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from shelfwise.errors import ShelfwiseError
from shelfwise.files.block import Mask
from shelfwise.files.filters import Filter
from shelfwise.files.headers import HeaderMap
from shelfwise.files.sifting import Lines
from shelfwise.files.values import Columns

_NO_NUMBER = pa.scalar(None, pa.float64())


class Implied:
    def __init__(
        self, table: str, found: HeaderMap, chosen: Filter, tell: Callable[[str], None]
    ) -> None:
        self._table, self._found, self._filter, self._tell = table, found, chosen, tell
        self._sales_are_negative: bool | None = None

    def add(self, columns: Columns, lines: Lines) -> Columns:
        if self._table == "sales":
            returns = lines.returns[lines.keep]
            units = self._units_sold(columns, ~returns & ~lines.void[lines.keep])
            returned = pc.negate(pc.abs(units))
            if self._sales_are_negative or ("units_in" in columns and self._filter.names_kinds):
                returned = pc.min_element_wise(units, 0.0, skip_nulls=False)
                if pc.any(pc.greater(units.filter(returns), 0)).as_py():
                    self._tell("Returns that lower the stock went to a supplier, and count as 0.")
            columns["units"] = pc.if_else(pa.array(returns), returned, units)
            if (price := _unit_price(columns)) is not None:
                columns["price"] = price
        elif self._table == "movements":
            self._movements(columns)
        elif self._table == "inventory" and "units_in" in columns:
            both = "units_out" in columns
            columns["change"] = _net_change(columns) if both else columns["units_in"]
        elif self._table == "items":
            if "retired" in columns:
                columns.setdefault("active", pc.invert(columns["retired"]))
            if costs := [columns[name] for name in ("cost", "purchase_cost") if name in columns]:
                columns["cost"] = pc.coalesce(*costs)
        return columns

    def _units_sold(self, columns: Columns, sales: Mask) -> pa.Array:
        if "units_in" in columns and self._filter.names_kinds:
            return pc.subtract(0.0, _net_change(columns))
        if "units_in" in columns:
            self._tell("The ledger does not say why units went out, so all count as sold.")
            return pc.abs(columns["units_out"].fill_null(0))
        if "units" not in columns:
            self._tell("There is no quantity, so each line counts as one unit.")
            return pa.repeat(1.0, len(columns["row"]))
        units = columns["units"]
        if self._sales_are_negative is None and sales.any():
            ledger = self._found.is_ledger or self._filter.meaning.shows_goods_in
            signs = pc.sum(pc.sign(units.filter(sales))).as_py() or 0
            self._sales_are_negative = ledger and signs < 0
        if self._sales_are_negative:
            self._tell("This is a stock ledger, in which a sale has a minus.")
            return pc.subtract(0.0, units)
        return units

    def _movements(self, columns: Columns) -> None:
        if "units_in" in columns:
            columns["units"] = _net_change(columns)
        returns = pc.equal(columns["kind"], "return").fill_null(False)
        if pc.any(returns).as_py():
            came_in = pc.greater(columns["units"].filter(returns), 0)
            if not self._found.is_ledger and pc.any(came_in).as_py():
                raise ShelfwiseError(
                    "a Return may be a customer's or go to a supplier. Write customer return or "
                    "supplier return."
                )
            self._tell("A return with a minus went to a supplier. Other returns are customers'.")
            way = pc.if_else(pc.less(columns["units"], 0), "transfer_out", "sale")
            columns["kind"] = pc.if_else(returns, way.fill_null("transfer_out"), columns["kind"])
        if self._found.is_ledger:  # Its quantity is the change that a count made.
            columns["kind"] = pc.replace_substring(columns["kind"], "count", "adjustment")
        columns["void"] = pc.equal(columns["kind"], "sale").fill_null(False)
        if pc.any(columns["void"]).as_py():
            self._tell("Its sales and refunds are not movements. Load those with --sales.")


def _net_change(columns: Columns) -> pa.Array:
    """What came in, less what went out. Ledgers write the latter with a minus or without."""
    came, went = (pc.abs(columns[name].fill_null(0)) for name in ("units_in", "units_out"))
    return pc.subtract(came, went)


def _unit_price(columns: Columns) -> pa.Array | None:
    """The price charged for a unit: from the line's total, or after the line's discount."""
    units = pc.abs(columns["units"])
    units = pc.if_else(pc.equal(units, 0), _NO_NUMBER, units)
    if "amount" in columns:
        return pc.round(pc.divide(pc.abs(columns["amount"]), units), 6)
    if "discount" in columns and "price" in columns:
        off = pc.divide(pc.abs(columns["discount"]), units).fill_null(0)
        return pc.if_else(
            pc.equal(off, 0), columns["price"], pc.round(pc.subtract(columns["price"], off), 6)
        )
    return columns.get("price")
