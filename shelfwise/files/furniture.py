"""Tell the rows of a report that are not data: blanks, totals, repeated headers and footers."""

import re
from collections.abc import Sequence
from typing import Any

from shelfwise.files.cells import tidy
from shelfwise.files.headers import Layout, squash

_TOTAL = re.compile(
    r"((grand|sub|daily|store|report)[ -]?)?(totals?|totaal|totale|sum|summe|gesamt\w*)"
    r"( ?\(.*\))?:?",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_*`~]{3,}")
KEYS = ("date", "plan_date", "arrival_date", "source", "store", "sku")


def is_suspect(cell: Any, header: str) -> bool:
    """Whether a cell of a needed column calls for a look at its whole row."""
    text = tidy(cell)
    return not text or text == header or bool(_TOTAL.fullmatch(text))


def classify(row: dict[int, Any], layout: Layout) -> str | None:
    """`blank`, `header`, `totals`, `footer` (which only the file's end may hold), or None for data.

    A product may be called Total, so a totals row must also lack a key, or have no other.
    """
    texts = {at: tidy(cell) for at, cell in row.items()}
    filled = [text for text in texts.values() if text]
    if not filled or (len(filled) == 1 and _RULE.fullmatch(filled[0])):
        return "blank"
    if all(squash(texts[at]) == squash(layout.header[at]) for at in layout.columns.values()):
        return "header" if layout.columns else None
    keys = {name: texts[at] for name, at in layout.columns.items() if name in KEYS}
    name = texts.get(layout.columns.get("name", -1), "")
    named_item = name and keys["sku"] and not _TOTAL.fullmatch(name)
    if any(map(_TOTAL.fullmatch, filled)) and _lacks_a_key(keys) and not named_item:
        return "totals"
    if (keys and not any(keys.values())) or _is_remark(filled):
        return "footer"
    return None


def _lacks_a_key(keys: dict[str, str]) -> bool:
    if all(not text or _TOTAL.fullmatch(text) for text in keys.values()):
        return True
    dates = [text for name, text in keys.items() if name.endswith("date")]
    if dates:
        return not all(keys.values()) or any(map(_TOTAL.fullmatch, dates))
    return keys.get("sku") == ""


def _is_remark(filled: Sequence[str]) -> bool:
    return len(filled) == 1 and bool(re.search(r"[^\W\d_]{2}.* | .*[^\W\d_]{2}", filled[0]))
