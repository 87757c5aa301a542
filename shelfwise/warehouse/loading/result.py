"""What a load tells of each file."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path


class Doubt(str):
    """A note that someone must see even if nobody watched the load."""


@dataclass
class Loaded:
    """What one file did. `used` maps the table's columns to the file's headers."""

    table: str
    path: Path
    used: dict[str, str]
    ignored: list[str]
    notes: list[str] = field(default_factory=list)
    read: int = 0
    written: int = 0
    replaced: int = 0
    series: int | None = None
    span: tuple[date, date] | None = None
    load_id: int | None = None
    layout: str | None = None
    date_order: str | None = None

    def count(self, rows: tuple[int, int]) -> None:
        """Add the rows that some keys have now, and those that they had."""
        self.written += rows[0]
        self.replaced += rows[1]
