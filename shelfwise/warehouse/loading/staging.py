"""Convert a file to temporary Parquet, and show it to SQL as the view `staged`."""

import glob
import hashlib
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from pathlib import Path

import pyarrow.parquet
from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.files import synonyms
from shelfwise.files.clock import DAY, read_clock
from shelfwise.files.options import flag
from shelfwise.files.reader import TableFile
from shelfwise.settings import Settings
from shelfwise.sql import literal
from shelfwise.tables import DEFAULT_STORE
from shelfwise.warehouse.loading.record import content_hash
from shelfwise.warehouse.loading.result import Loaded
from shelfwise.warehouse.loading.spellings import StoreNames
from shelfwise.warehouse.loading.statements import listed, one, statement
from shelfwise.warehouse.loading.zeros import with_zeros
from shelfwise.warehouse.schema import VERSION_TABLE

MAX_SPAN_YEARS = 30
# A date after today is a slip if it is further than this from the file's other dates.
STRAY_DAYS = 14

Span = dict[str, date]


@dataclass(frozen=True)
class Staged:
    file: TableFile
    parquet: Path
    digest: str
    result: Loaded

    @property
    def rows(self) -> str:
        return f"read_parquet({literal(glob.escape(str(self.parquet)))})"

    @property
    def reading(self) -> int:
        """A number for the content, and for the flags that choose among its rows or place them."""
        options = self.file.options
        chosen = (
            *(sorted(self.file.filter.where), sorted(options.sheets.items())),
            *(options.store, options.sku, options.date or options.usual_date),
            # Other tables cannot tell from their rows whether a file has been added.
            options.mode == "add" and self.file.table.name != "sales",
        )
        text = f"{self.digest} {chosen}".encode(errors="replace")
        return int.from_bytes(hashlib.sha256(text).digest()[:4]) >> 1


def stage(file: TableFile, target: Path, progress: Callable[[str], None]) -> Staged:
    result = Loaded(file.table.name, file.path, file.used, file.ignored, file.notes)
    digest = content_hash(file.path)
    with pyarrow.parquet.ParquetWriter(target, file.completer.schema) as writer:
        for batch in file.lines():
            writer.write_table(batch)
            result.read += len(batch) - batch["void"].to_numpy().sum().item()
            progress(f"Reading {file.path.name}: {result.read:,} rows")
    if content_hash(file.path) != digest:
        raise ShelfwiseError(f"{file.path} changed while it was read. Load it once it is whole.")
    result.layout, result.date_order = file.found.layout_name, file.date_order
    if not result.read:
        result.notes.append("The file has a header and no rows.")
    elif file.completer.assumes_store:
        result.notes.append(f"No store column, so every row is for the store {DEFAULT_STORE!r}.")
        unknown = [name for name in result.ignored if synonyms.STORE_LIKE.search(name)]
        if unknown and "store" not in file.found.left_out:
            named = flag("store", unknown[0])
            result.notes[-1] += f" If {unknown[0]!r} is one, pass --column {named}."
    return Staged(file, target, digest, result)


def show(
    db: Connection,
    staged: Staged,
    later: list[Staged],
    settings: Settings,
    names: StoreNames | None,
) -> None:
    found, table = staged.file.found, staged.file.table
    coded = [each.rows for each in later if "sku" in each.file.completer.schema.names]
    rows = with_zeros(db, staged.file, staged.rows, coded, staged.result.notes)
    if names and "store" in staged.file.completer.schema.names:
        rows = names.respell(db, rows, staged.result.notes)
    db.execute(f"CREATE OR REPLACE TEMP VIEW staged_file AS FROM {rows}")
    _keep_bare_names(db, staged, rows)
    if table.name not in ("sales", "inventory", "movements"):
        db.execute("CREATE OR REPLACE TEMP VIEW staged AS FROM staged_file")
        return
    # Midnight throughout is a date alone, and so is one time on every day.
    timed = one(
        db,
        """SELECT max(second) > 0 AND (min(second) < max(second) OR min(date) = max(date))
        FROM staged_file""",
    )
    day, second = "date", "second" if timed else "NULL::INTEGER"
    if settings.day_starts_at and timed:
        early = f"coalesce(second < {read_clock(settings.day_starts_at)}, false)::INTEGER"
        second = f"second + {DAY} * {early}"
        if synonyms.squash(staged.result.used.get("date")) != "businessdate":
            day = f"date - {early}"
    sku, codes = "sku", ""
    if "sku" in found.columns and one(db, "SELECT bool_or(NOT coded) FROM staged_file"):
        db.execute(statement("codes"))
        sku, codes = (
            "if(coded, sku, coalesce(code, sku))",
            "LEFT JOIN staged_codes ON name = coded_name",
        )
    db.execute(statement("staged", date=day, second=second, sku=sku, codes=codes))


def _keep_bare_names(db: Connection, staged: Staged, rows: str) -> None:
    """The first release read no variants, so an upgraded shop knows its products without them."""
    file = staged.file
    db.execute("CREATE OR REPLACE TEMP TABLE bare_names (known_as VARCHAR)")
    upgraded = f"SELECT min(made) < max(made) FROM {VERSION_TABLE} AS v(number, release, made)"
    if not (file.found.variants and one(db, upgraded) and one(db, statement("bare_names"))):
        return
    if file.options.columns.keys() & {"variant", f"{file.table.name}.variant"}:
        return
    kept = "bare IN (FROM bare_names)"
    db.execute(
        f"""CREATE OR REPLACE TEMP VIEW staged_file AS SELECT * REPLACE (
            if({kept}, bare, sku) AS sku, if({kept} AND name = sku, bare, name) AS name
        ) FROM {rows}"""
    )
    names = [name for (name,) in db.execute("FROM bare_names ORDER BY 1").fetchall()]
    split = flag("variant", file.found.header[file.found.variants[0]])
    staged.result.notes.append(
        f"Variants count as one product where the database knows it so: {listed(names)}. "
        f"--column {split} starts a series for each variant."
    )


def survey(db: Connection, staged: Staged, today: date) -> None:
    """Make `staged_series` and `staged_days`, and refuse dates that must be slips."""
    db.execute(statement("coverage"))
    days = [
        day for (day,) in db.execute("SELECT DISTINCT date FROM staged_days ORDER BY 1").fetchall()
    ]
    if not days:
        return
    staged.result.span = days[0], days[-1]
    staged.result.series = one(db, "SELECT count(*) FROM staged_series")

    def place(day: date) -> str:
        return staged.file.locate(one(db, "SELECT min(row) FROM staged WHERE date = ?", [day]))

    if (days[-1] - days[0]).days > MAX_SPAN_YEARS * 365.25:
        raise ShelfwiseError(
            f"{staged.file.path}: its dates run from {days[0]} ({place(days[0])}) to {days[-1]} "
            f"({place(days[-1])}), over the limit of {MAX_SPAN_YEARS} years. Correct the year that "
            "is mistyped."
        )
    gaps = [(later - day).days for day, later in pairwise(days)]
    for at, gap in enumerate(gaps):
        day = days[at + 1]
        if day > today and gap > max(STRAY_DAYS, 2 * statistics.median_low(gaps[:at] or [0])):
            raise ShelfwiseError(
                f"{staged.file.path}, {place(day)}: {day} is after today, and {gap:,} days after "
                "the date before it. Correct it, or remove the row."
            )


def spans(db: Connection, size: int) -> list[Span]:
    """The `first` and `last` date of each run of days with about `size` lines."""
    total, numbered = 0, []
    for day, lines in db.execute(
        "SELECT date, sum(lines) FROM staged_days GROUP BY 1 ORDER BY 1"
    ).fetchall():
        numbered.append((total // size, day))
        total += lines
    runs = [[day for _, day in run] for _, run in groupby(numbered, key=lambda pair: pair[0])]
    return [{"first": run[0], "last": run[-1]} for run in runs]


def within(span: Span) -> str:
    return f"date BETWEEN '{span['first']}' AND '{span['last']}'"
