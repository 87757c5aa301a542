"""Read the ordinary words for a stock movement as its kind."""

import re
from typing import Any

from shelfwise.files.cells import Unreadable, tidy
from shelfwise.tables import MOVEMENT_KINDS

# Besides the table's own kinds: a `transfer` goes the way of its sign, and a `sale` is no movement.
_WORDS = {
    "receipt": "receipts received receive receiving delivery deliveries delivered goods_in "
    "goods_received goods_receipt grn purchase purchases purchased purchase_receipt "
    "purchase_invoice purchase_order stock_in stock_received restock restocked inbound "
    "receive_items subcontracting_receipt wareneingang lieferung livraison réception",
    "waste": "wasted wastage write_off written_off write_offs spoilage spoiled spoilt expired "
    "expiry damage damaged breakage broken scrap scrapped discard discarded disposal shrink "
    "shrinkage theft stolen loss lost thrown_away binned verderb abschrift",
    "transfer_in": "transferred_in transfer_received incoming_transfer",
    "transfer_out": "transferred_out transfer_sent outgoing_transfer return_to_supplier "
    "return_to_vendor supplier_return purchase_return",
    "transfer": "transfers transferred stock_transfer internal_transfer material_transfer "
    "stock_entry umlagerung",
    "adjustment": "adjust adjusted adjustments adj correction corrected stock_adjustment "
    "inventory_adjustment stock_reconciliation korrektur",
    "count": "counted counts stocktake stocktaking stock_count cycle_count physical_count "
    "inventory_count recount re_count opening_stock opening_balance inventur inventaire",
    "sale": "sales sold sales_invoice pos_invoice pos_sale delivery_note refund customer_return "
    "sales_return verkauf vente",
}
_KINDS = {
    word.replace("_", ""): kind for kind, words in _WORDS.items() for word in [kind, *words.split()]
}


def kind_of(cell: Any) -> str | None:
    return _KINDS.get(re.sub(r"[\W_]", "", tidy(cell)).casefold())


def read_kind(cell: Any) -> str | None:
    if tidy(cell).casefold() in ("return", "returns"):  # Its sign says whose it is.
        return "return"
    if (kind := kind_of(cell)) or not tidy(cell):
        return kind
    raise Unreadable(f"is not a kind of movement. Write one of {', '.join(MOVEMENT_KINDS)}.")
