"""Order numbers that a person can read out and a file can be named for."""

import datetime as dt
import hashlib
import re
import unicodedata

from shelfwise.tables import DEFAULT_STORE

PREFIX = "SW-"
_LONGEST_NAME = 16


def order_number(day: dt.date, store: str, supplier: str | None, taken: set[str]) -> str:
    """Like SW-20260302-EAST-DAIRY, and then -2, -3. It is added to `taken`, which is upper case."""
    names = [name for name in (store if store != DEFAULT_STORE else None, supplier) if name]
    number = stem = "-".join([f"{PREFIX}{day:%Y%m%d}", *map(_short, names)])
    copy = 1
    while number in taken:
        number = f"{stem}-{(copy := copy + 1)}"
    taken.add(number)
    return number


def _short(name: str) -> str:
    """A name that loses letters gets a mark of the whole, so that two such names stay apart."""
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name.upper()))
    plain = re.sub(r"[^A-Z0-9]", "", letters)
    if plain and plain == letters and len(plain) <= _LONGEST_NAME:
        return plain
    return plain[: _LONGEST_NAME - 4] + hashlib.sha256(name.encode()).hexdigest()[:4].upper()
