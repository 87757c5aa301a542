"""Keep a store under one name. A second spelling would get a plan and orders of its own."""

import re
from collections.abc import Iterable

from duckdb import DuckDBPyConnection as Connection

from shelfwise.sql import literal
from shelfwise.warehouse.loading.statements import listed


class StoreNames:
    """Those of the database, and then those of each file that a command loads."""

    def __init__(self, known: Iterable[str]) -> None:
        self._spellings: dict[str, list[str]] = {}
        for name in known:
            self._spellings.setdefault(_plainly(name), []).append(name)

    def respell(self, db: Connection, rows: str, notes: list[str]) -> str:
        """The relation `rows`, with each store as it is known, or else as it is mostly written."""
        written = f"""SELECT store FROM {rows} WHERE store NOT NULL
            GROUP BY store ORDER BY count(*) DESC, store"""
        meant = {}
        for (name,) in db.execute(written).fetchall():
            known = self._spellings.setdefault(_plainly(name), [name])
            if len(known) == 1 and name != known[0]:
                meant[name] = known[0]
        if not meant:
            return rows
        pairs = [f"{name!r} as {known!r}" for name, known in meant.items()]
        notes.append(
            f"Took the store {listed(pairs, 3)}. If that is another store, undo this load with "
            "`shelfwise unload`, and pass --add-stores."
        )
        cases = " ".join(f"WHEN {literal(a)} THEN {literal(b)}" for a, b in meant.items())
        return f"(SELECT * REPLACE (CASE store {cases} ELSE store END AS store) FROM {rows})"


def _plainly(name: str) -> str:
    """Without capitals, doubled spaces, or the leading zeros of a number."""
    return re.sub(r"^0+(?=\d+$)", "", " ".join(name.casefold().split()))
