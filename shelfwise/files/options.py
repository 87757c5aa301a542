"""What a user can say about a file that the file does not say itself."""

import datetime as dt
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    """The flags of `shelfwise load`, and the setting `time_zone`.

    `columns` maps `units` or `sales.units` to a header, or to "" to leave the column out.
    `sheets` maps a table's name, or "" for every table, to a sheet.
    `where` holds filters such as `Channel=shop` and `Channel!=trade`.
    `date` is the day of a file with no date column. `usual_date` is the same for stock lists
    alone, and need not apply to any file.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    sheets: Mapping[str, str] = field(default_factory=dict)
    date_order: Literal["day", "month", "year"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    timezone: str | None = None
    store: str | None = None
    sku: str | None = None
    inventory_values: Literal["stock", "on_hand", "in_stock"] | None = None
    date: dt.date | None = None
    where: Sequence[str] = ()
    product_columns: bool = False
    mode: Literal["add", "replace", "patch"] | None = None
    forget: bool = False
    usual_date: dt.date | None = None


def flag(key: str, value: str | None) -> str:
    """`key=value` as it must be typed in a shell."""
    return shlex.quote(f"{key}={value or ''}")
