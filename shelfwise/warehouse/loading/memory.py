"""Keep the flags that hold for every file with the same headers, and never those of one file."""

import json
from typing import Any

from shelfwise.files import synonyms
from shelfwise.files.habits import Habit, signature
from shelfwise.files.options import ReadOptions
from shelfwise.files.reader import TableFile
from shelfwise.settings import Settings
from shelfwise.sql import literal
from shelfwise.warehouse.connection import attach, in_memory
from shelfwise.warehouse.errors import explained
from shelfwise.warehouse.inputs import loaded_table
from shelfwise.warehouse.loading.journal import Journal

_TABLE = "shelfwise_readings"
# A filter on one of these picks out one day, store or till, and tomorrow's may be another.
_OF_ONE_FILE = ("date", "time", "store", "sku", "name", "till", "ticket", "order_id")


def read_habits(settings: Settings, add_stores: bool) -> dict[str, list[Habit]]:
    """By input. The database is neither created nor changed.

    To add stores is to take back that their column should be left out.
    """
    habits: dict[str, list[Habit]] = {}
    if not settings.db.exists():
        return habits
    with explained(settings.db), in_memory(settings) as db:
        table = loaded_table(db, settings, attach(db, settings.db, settings), _TABLE)
        rows = db.execute(f"SELECT input, headers, told FROM {table}").fetchall() if table else []
    for name, headers, text in rows:
        told = json.loads(text)
        if add_stores and told.get("columns", {}).get("store") == "":
            del told["columns"]["store"]
        habits.setdefault(name, []).append(Habit(frozenset(headers.split()), told))
    return habits


def remember(journal: Journal, file: TableFile, flags: ReadOptions) -> None:
    before = dict(file.habit.told) if file.habit else {}
    told = before | _lasting(file, flags)
    told["columns"] = before.get("columns", {}) | told.get("columns", {})
    told = {name: value for name, value in told.items() if value}
    if not (told or file.habits):
        return
    own = signature(file.found.header)
    known = [own, *(habit.headers for habit in file.habits if habit.fits(own))]
    keys = [f"{literal(file.table.name)}, {literal(' '.join(sorted(each)))}" for each in known]
    journal.rewrite(
        _TABLE,
        f"FROM (VALUES ({keys[0]}, {literal(json.dumps(told))})) AS t(input, headers, told) "
        f"WHERE {bool(told)}",
        f"FROM (VALUES ({'), ('.join(keys)})) AS t(input, headers)",
    )


def _lasting(file: TableFile, flags: ReadOptions) -> dict[str, Any]:
    found, columns = file.found, {}
    for key, header in flags.columns.items():
        table, _, column = key.rpartition(".")
        applies = column in file.used if header else column in found.left_out
        # Ignoring the dates goes with --date, which is true of one file.
        if table in ("", file.table.name) and applies and (header or column != "date"):
            columns[column] = header
    own = {found.columns.get(name) for name in _OF_ONE_FILE}
    where = [
        test
        for test, at in file.filter.where.items()
        if test in flags.where and at not in own and not synonyms.PERSONAL.search(found.header[at])
    ]
    keys = {spread.key for spread in found.spreads}
    told = {
        "columns": columns,
        "where": where,
        "date_order": "date" in file.table.columns.values() and flags.date_order,
        "decimal": flags.decimal,
        "encoding": flags.encoding,
        "product_columns": "sku" in keys and flags.product_columns,
        "inventory_values": keys and file.table.name == "inventory" and flags.inventory_values,
    }
    return {name: value for name, value in told.items() if value}
