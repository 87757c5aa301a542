"""Tell the rows of a report that are not data: blanks, totals, repeated headers and footers."""

import re
from typing import Any

from shelfwise.files.cells import tidy
from shelfwise.files.headers import HeaderMap
from shelfwise.files.synonyms import squash

_TOTAL = re.compile(
    r"((grand|sub|daily|store|report)[ -]?)?(totals?|totaal|totale|sum|summe|gesamt\w*)"
    r"( ?\(.*\))?:?",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_*`~]{3,}")
KEYS = ("date", "plan_date", "arrival_date", "source", "measure", "store", "sku")


def is_suspect(cell: Any, header: str) -> bool:
    """Whether a filled cell of a needed column calls for a look at its whole row."""
    text = tidy(cell)
    return text == header or bool(_TOTAL.fullmatch(text) or _RULE.fullmatch(text))


def classify(row: dict[int, Any], found: HeaderMap) -> str | None:
    """`blank`, `header`, `totals`, `footer` (which only the file's end may hold), or None for data.

    A product may be called Total, so a totals row must also lack a key, or have no other.
    """
    columns, texts = found.columns, {at: tidy(cell) for at, cell in row.items()}
    filled = [text for text in texts.values() if text]
    if not filled or all(map(_RULE.fullmatch, filled)):
        return "blank"
    if all(squash(texts[at]) == squash(found.header[at]) for at in columns.values()):
        return "header" if columns else None
    keys = {name: texts[at] for name, at in columns.items() if name in KEYS}
    named_at = columns.get("coded_name", columns.get("name", -1))
    name = texts.get(named_at, "")
    if named_at >= 0:
        keys.setdefault("sku", name)
    named_item = name and not _TOTAL.fullmatch(name) and (keys["sku"] or "date" not in keys)
    if "handle" in columns and not name and _TOTAL.fullmatch(texts[columns["handle"]]):
        return "totals"
    if any(map(_TOTAL.fullmatch, filled)) and _lacks_a_key(keys) and not named_item:
        return "totals"
    if len(filled) == 1 and not (name and named_at > 0) and _is_remark(filled[0]):
        return "footer"
    belongs = any(texts[columns[group]] for group in ("ticket", "handle") if group in columns)
    return "footer" if keys and not (any(keys.values()) or name or belongs) else None


def _lacks_a_key(keys: dict[str, str]) -> bool:
    if all(not text or _TOTAL.fullmatch(text) for text in keys.values()):
        return True
    dates = [text for name, text in keys.items() if name.endswith("date")]
    if dates:
        return not all(keys.values()) or any(map(_TOTAL.fullmatch, dates))
    return keys.get("sku") == ""


def _is_remark(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}.* | .*[^\W\d_]{2}", text[:200]))
