"""Decide which stored lines a sales file takes the place of. Their ids go in the table `gone`."""

from dataclasses import dataclass, replace
from typing import Self

from duckdb import DuckDBPyConnection as Connection

from shelfwise.errors import ShelfwiseError
from shelfwise.files.questions import Question
from shelfwise.warehouse.loading.staging import Span, Staged
from shelfwise.warehouse.loading.statements import one, statement


@dataclass(frozen=True)
class Evidence:
    """What a file's lines carry. `in_minutes` times have no seconds, as after a spreadsheet."""

    times: bool
    in_minutes: bool
    tickets: bool
    tills: bool
    refunds: bool
    loaded_before: bool

    @classmethod
    def of(cls, db: Connection, staged: Staged, loaded_before: bool) -> Self:
        (row,) = db.execute(
            """SELECT count(second) > 0, max(second % 60) = 0,
                max(units) FILTER (NOT void AND units <> 0) < 0
            FROM staged"""
        ).fetchall()
        (named,) = db.execute(
            "SELECT max(ticket) <> '', max(till) <> '' FROM staged_file"
        ).fetchall()
        times, in_minutes, refunds, tickets, tills = map(bool, (*row, *named))
        return cls(times, in_minutes, tickets, tills, refunds, loaded_before)

    @property
    def marks_lines(self) -> bool:
        return self.times or self.tickets


def find_replaced(db: Connection, staged: Staged, evidence: Evidence, span: Span) -> int:
    """Returns how many stored lines stay although the file has their hours, or overlaps theirs."""
    mode, mine = staged.file.options.mode, {"reading": staged.reading}
    db.execute("INSERT INTO gone SELECT id, false FROM old_lines WHERE reading = $reading", mine)
    if mode in ("replace", "patch"):
        covered = (
            "(FROM staged_days WHERE lines > 0) USING (date, store)"
            if mode == "replace"
            else "new_lines USING (date, store, sku)"
        )
        spared = f"WHERE {'units < 0' if mode == 'patch' and evidence.refunds else 'true'}"
        db.execute(f"INSERT INTO gone SELECT id, false FROM own_lines SEMI JOIN {covered} {spared}")
        return 0
    db.execute(
        statement("sales_rivals"), {**span, "refunds": evidence.refunds, "tills": evidence.tills}
    )
    # Where all that is stored is plain totals, there are no other files' lines to spare.
    needed = mode == "add" or one(db, "SELECT count(reading) > 0 FROM rivals")
    db.execute(statement("sales_copies", needed=needed))
    if mode == "add":
        if evidence.loaded_before:  # As plain totals, which do not say what file they came from.
            db.execute(
                """INSERT INTO gone SELECT id, false FROM rivals WHERE reading IS NULL
                AND (date, store) IN (SELECT date, store FROM copies WHERE reading IS NULL)
                AND (date, store) NOT IN (
                    SELECT date, store FROM rivals WHERE reading = $reading)""",
                mine,
            )
        return 0
    shared = [
        name for name, has in (("timed", evidence.times), ("ticketed", evidence.tickets)) if has
    ]
    compared = " OR ".join(shared) or "false"
    ((timed, ticketed, tilled, in_minutes),) = db.execute(
        f"""SELECT bool_and(timed), bool_and(ticketed), bool_and(tilled), max(second % 60) = 0
        FROM rivals WHERE {compared}"""
    ).fetchall()
    marks = _Marks(
        step=(60 if in_minutes or evidence.in_minutes else 1) if timed and evidence.times else None,
        tickets=bool(ticketed and evidence.tickets),
        tills=bool(tilled and evidence.tills),
    )
    if marks.step and marks.tickets and one(db, statement("sales_shifted")):
        marks = replace(marks, step=None)
    if not (marks.step or marks.tickets):
        compared = "false"
    db.execute(statement("sales_by_day", compared=compared))
    return 0 if compared == "false" else _compare_lines(db, staged, marks, compared, span)


def is_a_repeat(db: Connection, staged: Staged, evidence: Evidence) -> bool:
    """If so, the file replaces only its own lines: what stands beside them is settled."""
    mine = {"reading": staged.reading}
    if staged.file.options.mode or not (evidence.loaded_before and evidence.marks_lines):
        return False
    if repeats := bool(one(db, statement("sales_repeated"), mine)):
        db.execute(
            "INSERT INTO gone SELECT id, false FROM old_lines WHERE reading = $reading", mine
        )
    return repeats


@dataclass(frozen=True)
class _Marks:
    """What both the file and the stored lines have. Times are compared to `step` seconds."""

    step: int | None
    tickets: bool
    tills: bool


def _compare_lines(db: Connection, staged: Staged, marks: _Marks, compared: str, span: Span) -> int:
    db.execute(statement("sales_windows"))
    in_order = marks.tickets and one(
        db,
        """SELECT bool_and(first_ticket >= 0 AND first_ticket >> 32 = last_ticket >> 32)
        FROM staged_windows""",
    )
    if marks.step:
        places = ("place(date, second)", "first_second", "last_second")
        spot, first, last = (f"{place} // {marks.step}" for place in places)
    elif in_order:
        spot, first, last = "place(date, ticket % 4294967296)", "first_number", "last_number"
    else:  # Only whole days are in order.
        spot, first, last = "place(date, 0)", "first_second", "last_second"
        first, last = (f"{place} // 6000000000 * 6000000000" for place in (first, last))
    till = "coalesce(till, -1)" if marks.tills else "-1"
    ticket = "ticket" if marks.tickets else "0"
    db.execute(
        statement(
            "sales_pairs",
            slot=f"hash(store, sku, units < 0, {spot}, {ticket}, {till})",
            among_tickets="ticket BETWEEN first_ticket AND last_ticket" if in_order else "true",
            counted="ticket >= 0" if marks.step and marks.tickets else "false",
            **{"spot": spot, "first": first, "last": last, "till": till, "compared": compared},
            **{"since": span["first"], "until": span["last"]},
        )
    )
    # Two tills may both sell a bun at nine, or both count tickets from one, but hardly both.
    certain = marks.tickets and bool(marks.step or not in_order)
    mine = {"reading": staged.reading}
    if not certain and not one(db, "SELECT count(*) FROM feeds WHERE reading = $reading", mine):
        _refuse_doubt(db, staged)
    db.execute(statement("sales_by_line"), {**mine, "certain": certain})
    return one(
        db,
        """SELECT count(*) FROM old_marked ANTI JOIN gone USING (id)
        JOIN (SELECT reading, store, agreed FROM feeds) USING (reading, store)
        WHERE NOT apart AND (inside OR agreed > 0)""",
    )


def _refuse_doubt(db: Connection, staged: Staged) -> None:
    doubtful = db.execute(
        """SELECT date, agreed, missing FROM feeds
        WHERE NOT same AND agreed > 0 AND 3 * agreed >= strange ORDER BY ALL LIMIT 1"""
    ).fetchall()
    for day, agreed, missing in doubtful:
        raise ShelfwiseError(
            f"{staged.file.path}: from {day} on, it has {agreed:,} lines that are already loaded "
            f"and lacks {missing:,} others from the same hours. Pass --add if it is another "
            "till's, or --replace if it corrects those days."
        ) from Question("mode")
