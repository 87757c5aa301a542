"""Markdown in which users' text stays text."""

import re
from typing import Any

import pandas as pd

# Renderers make links of bare addresses even where they are escaped, but never in a code span.
_ACTIVE = re.compile(
    r"(?P<address>[\w.:/@+-]*(?:://|www\.|@)[\w.:/@+-]*)|[\\`*_\[\]<>|&~$]", re.IGNORECASE
)


def text(value: str) -> str:
    """What renders as `value` reads, in a cell or after the start of a line."""
    line = "".join(letter if letter.isprintable() else " " for letter in value).strip()
    return _ACTIVE.sub(lambda hit: f"`{hit[0]}`" if hit["address"] else f"\\{hit[0]}", line)


def table(rows: pd.DataFrame) -> str:
    header = [text(str(name).replace("_", " ")) for name in rows.columns]
    rule = ["--:" if pd.api.types.is_numeric_dtype(kind) else ":--" for kind in rows.dtypes]
    body = [[_cell(value) for value in row] for row in rows.itertuples(index=False)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *body])


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if pd.api.types.is_number(value):
        return f"{value:,.2f}".removesuffix(".00")
    return text(str(value))
