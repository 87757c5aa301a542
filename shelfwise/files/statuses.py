"""What a status, a type or a void mark says of a sale. A column is judged by all of its values."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, Literal

from shelfwise.files import synonyms
from shelfwise.files.block import Block
from shelfwise.files.cells import Unreadable, is_missing, read_flag, read_text
from shelfwise.files.headers import HeaderMap
from shelfwise.files.movements import kind_of
from shelfwise.files.options import flag
from shelfwise.files.synonyms import squash, words

# A `cancelled` line may be the reversal of another. A `void` one never took place.
Fate = Literal["cancelled", "void", "return", "refunded", "other"] | None

_CANCELLED = re.compile(
    r"(wc|order|sale|item|line|post)?(cancell?(ed|ation)?|void(ed)?)(sale|order|item|line|by.+)?"
    r"|storn(o|iert)|annulée?|anulado"
)
_FAILED = re.compile(r"(wc)?(failed|trash)|declined|deleted|abandoned|rejected")
_TRIAL = re.compile(r"(test|training)(sale|order|mode|transaction)?")
# Said of an order's state. As a type, `Draft` is a beer.
_UNFINISHED = words("draft checkout_draft quote quotation quotation_sent saved parked expired")
_RETURNS = words("refund return customer_return sales_return credit_note retour")
_TAKEN_BACK = words("refunded wc_refunded returned fully_refunded")
# Tills use these for sales, and stock systems for goods in.
_EITHER_WAY = words("purchase purchases purchased receipt receipts delivery deliveries delivered")
_EITHER_WAY |= words("received purchase_order restocked")
_PAYMENTS = words("cash card credit debit credit_card debit_card cheque check paypal visa voucher")
# Words that show a column to be about the line, and not about its product.
_OF_A_SALE = _PAYMENTS | words(
    "sale sales sold payment order invoice paid complete completed closed normal regular standard "
    "pos retail online dine_in eat_in takeaway takeout pickup"
)
_OF_A_PRODUCT = words("active inactive archived discontinued published unlisted")
_STATUS_HEADERS = words(synonyms.STATUSES)
_MAY_COUNT = words("void voided cancelled canceled deleted")


class Statuses:
    """`cells` gives columns' cells in the whole file."""

    def __init__(
        self,
        found: HeaderMap,
        cells: Callable[[Sequence[int]], Iterable[Any]],
        tell: Callable[[str], None],
    ) -> None:
        self._found, self._tell = found, tell
        self._cells = cache(lambda at: {read_text(cell) or "" for cell in cells([at])})
        self._words = cache(
            lambda at: set(map(squash, self._cells(at))) - {"", squash(found.header[at])}
        )
        self._counts: dict[int, bool] = {}
        self.shows_goods_in = False

    def is_a_type(self, at: int) -> bool:
        return squash(self._found.header[at]) not in _STATUS_HEADERS

    def may_undo(self, at: int) -> bool:
        """Whether the column has lines whose fate rests on other lines."""
        return any(word in _TAKEN_BACK or _CANCELLED.fullmatch(word) for word in self._words(at))

    def has_returns(self, at: int) -> bool:
        return bool(self._words(at) & _RETURNS)

    def fate(self, at: int, cell: Any) -> Fate:
        word = squash(cell)
        if _CANCELLED.fullmatch(word):
            return "cancelled"
        if word in _RETURNS:
            return "return"
        if word in _TAKEN_BACK:
            return "refunded"
        fate = self._doubtful_fate(at, word)
        if fate and (subject := self._other_subject(at, word)):
            header = self._found.header[at]
            self._tell(
                f"Lines whose {header} is {read_text(cell)} count as sales, since that column "
                f"seems to be about {subject}. --where {flag(header + '!', read_text(cell))} "
                "leaves them out."
            )
            return None
        self.shows_goods_in |= bool(fate) and kind_of(word) == "receipt"
        return fate

    def _doubtful_fate(self, at: int, word: str) -> Fate:
        kind, is_a_type = kind_of(word), self.is_a_type(at)
        if _FAILED.fullmatch(word) or (word in _UNFINISHED and not is_a_type):
            return "void"
        if self._found.is_ledger and is_a_type:
            return None if kind == "sale" else "other"
        if word in _EITHER_WAY and not (is_a_type and self._words(at) & {"sale", "sold"}):
            return None
        return "other" if _TRIAL.fullmatch(word) or kind not in (None, "sale") else None

    def _other_subject(self, at: int, word: str) -> str | None:
        found, seen = self._found, self._words(at)
        if found.is_ledger or at == found.columns.get("status"):
            return None
        if _TRIAL.fullmatch(word) and word != "training":
            return None
        if word in ("transfer", "transfers") and seen & _PAYMENTS and "sale" not in seen:
            return "payment"
        if seen & (_OF_A_SALE | _RETURNS) or any(kind_of(each) == "sale" for each in seen):
            return None
        if squash(found.header[at]) in ("type", "kind"):
            known = (_CANCELLED, _FAILED, _TRIAL)
            strange = [w for w in seen if not (kind_of(w) or any(k.fullmatch(w) for k in known))]
            return "products" if strange else None
        return "products" if seen & _OF_A_PRODUCT and word in ("deleted", "draft") else None

    def is_a_count(self, at: int, block: Block) -> bool:
        """In a summary, `Voided` says how many were. On a till's line it says whether it was."""
        if at not in self._counts:
            self._counts[at] = squash(self._found.header[at]) in _MAY_COUNT and self._counted(
                at, block
            )
        return self._counts[at]

    def _counted(self, at: int, block: Block) -> bool:
        header = self._found.header[at]
        texts = [text for text in self._cells(at) - {header} if not is_missing(text)]
        if not all(re.fullmatch(r"-?\d{1,4}([.,]\d+)?", text) for text in texts):
            return False
        sizes = {abs(float(text.replace(",", "."))) for text in texts} - {0}
        if not sizes or (sizes == {1} and not self._is_a_summary(block)):
            return False
        self._tell(
            f"{header} seems to be a count, so its rows are loaded as they are. If it marks lines "
            f"that are no sales, pass --where {flag(header, '0')} --where {flag(header, '')}."
        )
        return True

    def _is_a_summary(self, block: Block) -> bool:
        """One row for each product and day, with a quantity and no time or ticket."""
        found, columns = self._found, self._found.columns
        if columns.keys() & {"ticket", "time"} or "units" not in found.present:
            return False
        days = block.distinct(columns["date"]).values if "date" in columns else []
        if len({str(day).partition(":")[2] for day in days} - {""}) > 1:
            return False
        key = [columns[n] for n in ("date", "store", "till", "sku", "name") if n in columns]
        texts = [block.texts(at).to_pylist() for at in (*key, *found.variants)]
        rows = [row for row in zip(*texts, strict=True) if any(row)]
        return len(set(rows)) == len(rows)


def mark_fate(header: str) -> Fate:
    return "cancelled" if re.search("void|cancel", squash(header)) else "void"


def is_marked(cell: Any) -> bool:
    try:
        return bool(read_flag(cell))
    except Unreadable:
        return not is_missing(cell) and not re.fullmatch(r"0+[.,]0+", read_text(cell) or "")
