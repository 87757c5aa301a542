"""Read what a person typed, or what an address says."""

import datetime as dt
import re
from collections.abc import Mapping

from shelfwise.errors import ShelfwiseError

_LARGEST = 1e9


def typed_number(text: str, what: str = "quantity") -> float:
    """With a decimal point or comma. "1,500" could be either of two numbers, and is refused."""
    text = text.strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise ShelfwiseError(f"{text} could be {readings}. Type one of those.")
    if not re.fullmatch(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+", text):
        raise ShelfwiseError(f"The {what} must be a number, 0 or more, such as 12 or 2.5.")
    if (number := float(text.replace(",", "."))) > _LARGEST:
        raise ShelfwiseError(f"The {what} is too large. Check it.")
    return round(number, 6)


def date_in(query: Mapping[str, str]) -> dt.date | None:
    try:
        return dt.date.fromisoformat(query["date"]) if query.get("date") else None
    except ValueError:
        raise ShelfwiseError("The date in this address is not one. Write YYYY-MM-DD.") from None


def page_in(query: Mapping[str, str], pages: int) -> int:
    """From 1. A page that is no longer there becomes the last."""
    text = query.get("page", "")
    return max(min(int(text), pages), 1) if re.fullmatch(r"[0-9]{1,9}", text) else 1
