"""Read one cell as text, a flag or a number.

A cell may have several readings: `1,234` is one number with a decimal point and another with a
decimal comma. The functions here list them, and `conventions` picks one for the whole column.
"""

import math
import re
import unicodedata
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

DECIMALS = ("point", "comma")
# Above any real quantity or price, and below a barcode that has strayed into the wrong column.
MAX_NUMBER = 1e11

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060\x1a"))
# Full-width forms, a curly apostrophe and dashes. Not NFKC, which would read a footnote as a digit.
_AS_ASCII = {0xFEE0 + code: code for code in range(33, 127)} | {0x2019: 39, 0x2212: 45, 0x2013: 45}
_MISSING = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
_MISSING |= {"not stocked"}
# What a till writes for a price that is keyed in at the sale.
_OPEN_PRICES = {"variable", "varies", "open", "open price", "market price", "poa", "tbd", "tbc"}
_TRUE = {"true", "t", "yes", "y", "1", "1.0", "1,0", "wahr", "ja", "vrai", "oui", "verdadero", "sí"}
_FALSE = {"false", "f", "no", "n", "0", "0.0", "0,0", "falsch", "nein", "faux", "non", "falso"}
_FLAGS = {
    **dict.fromkeys([*_TRUE, "in stock", "active"], True),
    **dict.fromkeys([*_FALSE, "out of stock", "sold out", "inactive", "discontinued"], False),
    **{"unlisted": True, "archived": False, "draft": False, "-1": False, "'-1": False},
}
_CURRENCY = re.compile(
    r"[A-Z]{0,2}[$£¥\u20a0-\u20bf]|(?<![A-Za-z])(?:[A-Z]{3}|kr\.?|zł|Kč|Ft|lei|Fr\.|Rs\.?)(?![A-Za-z])"
)
_SIGN = re.compile(r"\((.+)\)|-(.+)|(.+)-")
# Digits are ungrouped, in threes, or in India's twos and a three.
_NUMBER = {
    name: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{mark}](\d*))?([eE][-+]?\d+)?"
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d+|\dE\+\d\d", re.IGNORECASE)


class Unreadable(Exception):
    """Why a cell cannot be read, as a clause that follows its value, and the remedy."""


def tidy(cell: Any) -> str:
    """A cell's text, without what cannot be seen and without Excel's `="007"` wrapper."""
    if cell is None:
        return ""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="backslashreplace")
    text = str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ")
    text = text.strip()
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def is_missing(cell: Any) -> bool:
    return tidy(cell).lower() in _MISSING


def is_open_price(cell: Any) -> bool:
    return tidy(cell).lower() in _OPEN_PRICES


def is_negative(cell: Any) -> bool:
    return bool(re.fullmatch(r"[-\u2212(].*[1-9].*|.*[1-9].*-", tidy(cell)))


def read_text(cell: Any) -> str | None:
    if isinstance(cell, float | Decimal):
        if math.isnan(cell):
            return None
        if math.isfinite(cell) and cell == int(cell):
            return str(int(cell))
    return tidy(cell) or None


def read_identifier(cell: Any) -> str | None:
    """A store or a sku, unless a spreadsheet has already damaged it."""
    remedy = "Format the column as text, and export it again."
    if isinstance(cell, date | datetime | time):
        raise Unreadable(f"is a code that a spreadsheet has turned into a date. {remedy}")
    text = read_text(cell)
    if _ROUNDED_ID.fullmatch(text or "") or (isinstance(cell, float) and abs(cell) >= 1e15):
        raise Unreadable(f"is a long code that a spreadsheet has rounded. {remedy}")
    return text


def read_flag(cell: Any) -> bool | None:
    if is_missing(cell):
        return None
    try:
        return _FLAGS[tidy(cell).lower()]
    except KeyError:
        raise Unreadable("is not true or false. Write true, false, yes, no, 1 or 0.") from None


def number_readings(cell: Any, money: bool) -> dict[str, float | None]:
    """The cell's value under each decimal mark that can read it."""
    readings: dict[str, float]
    if is_missing(cell):
        return dict.fromkeys(DECIMALS)
    if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
        readings = dict.fromkeys(DECIMALS, float(cell))
    else:
        readings = _written_number(tidy(cell), money)
    if not readings:
        raise Unreadable("is not a number. Correct it.")
    if any(abs(value) > MAX_NUMBER for value in readings.values()):
        raise Unreadable(f"is above the limit of {MAX_NUMBER:,.0f}. Is it in the right column?")
    return dict(readings)


def _written_number(text: str, money: bool) -> dict[str, float]:
    text = " ".join(text.split()).translate(_AS_ASCII)
    text = text[1:] if text.startswith("'-") else text  # A guard against spreadsheets' formulas.
    if money:
        text = _CURRENCY.sub("", text, count=1).strip()
    elif any(unicodedata.category(character) == "Sc" for character in text):
        raise Unreadable("is money, not a quantity. Name the right column with --column.")
    sign = 1
    if negative := _SIGN.fullmatch(text):
        sign, text = -1, negative[negative.lastindex or 0]
    readings = {}
    for name, pattern in _NUMBER.items():
        found = pattern.fullmatch(text.removeprefix("+").strip())
        if found and (found[1] or found[2]):
            whole = re.sub(r"\D", "", found[1])
            readings[name] = sign * float(f"0{whole}.{found[2] or 0}{found[3] or ''}")
    return readings
