"""Turn a plan into purchase orders, one for each supplier and store."""

import datetime as dt
from collections.abc import Callable, Collection
from dataclasses import dataclass

import pandas as pd

from shelfwise.errors import ShelfwiseError, did_you_mean
from shelfwise.purchasing.breaches import breaches
from shelfwise.purchasing.decision import WAITING, decide
from shelfwise.purchasing.edits import Edits
from shelfwise.purchasing.numbering import PREFIX, order_number
from shelfwise.purchasing.packs import broken_pack_notes
from shelfwise.purchasing.proposal import propose
from shelfwise.purchasing.showing import republish, show_approved
from shelfwise.settings import Settings
from shelfwise.warehouse.books import KEYS, Books, open_books, statement
from shelfwise.warehouse.order_progress import refresh, settle_placed

_LINE = ["order_id", "supplier", *KEYS, "units", "unit_cost", "due_date"]
_LEFT = [*KEYS, "cause", "detail"]


@dataclass(frozen=True)
class Approval:
    """`placed` has the new order lines. `left` has the lines with a `cause` and a `detail` to tell.

    `already` counts the lines that were on an order before.
    """

    plan_date: dt.date
    placed: pd.DataFrame
    left: pd.DataFrame
    already: int
    notes: list[str]

    @property
    def order_ids(self) -> list[str]:
        return list(self.placed.order_id.unique())

    @property
    def waiting(self) -> int:
        """Lines that are not ordered until a buyer acts."""
        return int(self.left.cause.isin(WAITING).sum())


def approve(
    settings: Settings,
    plan_date: dt.date | None = None,
    stores: Collection[str] | None = None,
    skus: Collection[str] | None = None,
    *,
    suppliers: Collection[str] | None = None,
    edits: Edits | None = None,
    confirm: Collection[str] | bool = False,
    again: bool = False,
    force: bool = False,
    automatic: bool = False,
    only: pd.DataFrame | None = None,
    reorder: bool = False,
    review: Callable[[Books, pd.DataFrame], None] | None = None,
) -> Approval:
    """Order what a date's plan, by default the newest, still lacks. All of it is one transaction.

    `confirm` names the skus that may be out of scale, or is True for all. `again` orders the plan's
    quantity also where a buyer cancelled or changed it. `force` approves an outdated plan.
    `automatic` is for a daily run, which publishes by itself and passes over an outdated plan.
    `only` has the store and sku of the lines to take. `reorder` orders cancelled lines, and keeps
    to a buyer's quantities. `review` sees the decided lines, and orders nothing by raising.
    """
    with open_books(settings, "sales", "calendar", "suppliers", "limits", "overrides") as books:
        planned = books.column("SELECT DISTINCT plan_date FROM {orders}")
        plan_date, rows = edits.for_plan(plan_date, planned) if edits else (plan_date, None)
        if automatic and plan_date and plan_date not in planned:
            return _nothing(plan_date, f"There is no plan for {plan_date}.")
        (current,) = books.column("SELECT max(plan_date) FROM {latest_orders}")
        day = _choose_date(plan_date, current, planned)
        refresh(books, stores or None)
        newest = books.frame(statement("newest_approved"))
        later = newest[newest.plan_date > pd.Timestamp(day)]
        if automatic and len(later):
            return _nothing(day, f"Nothing was approved: {_approved_since(later)}")

        lines = plan = propose(books, day, rows)
        chosen = {"store": stores, "sku": skus, "supplier": suppliers}
        lines = _within(lines, chosen, strict=not automatic)
        lines = lines if only is None else lines.merge(only[KEYS], on=KEYS)
        notes = _cautions(settings, day, current or day, lines)
        if not plan_date:
            notes += _older_plans(books, day)
        if edits and rows is not None and (others := len(edits.rows) - len(rows)):
            notes.append(f"Rows for other plan dates, which were passed over: {others:,}.")
        lines = _confirming(lines[lines.offered], confirm)
        lines = decide(books, day, lines, again=again, reorder=reorder, force=force)
        if review:
            review(books, lines)
        overtaken = later[later.store.isin(lines.store[lines.units > 0])]
        if len(overtaken) and not force:
            raise ShelfwiseError(
                f"The plan for {day} is outdated: {_approved_since(overtaken)} That plan made up "
                "for what this one did not order. To order this one as well, pass --force."
            )
        lines = lines.assign(order_id=_numbers(books, day, lines[lines.units > 0]))
        placed = lines[lines.units > 0].sort_values(["order_id", "sku"], ignore_index=True)
        _record(books, day, lines, placed[_LINE], automatic)
        settle_placed(books, placed[_LINE].assign(ordered_on=pd.Timestamp(day)))
        show_approved(books, day)
        notes += breaches(books, day, plan, placed)
    if not automatic:
        notes += republish(settings)
    left = lines.loc[lines.cause != "", _LEFT].reset_index(drop=True)
    already = int((lines.placed > 0).sum())
    return Approval(day, placed[_LINE], left, already, notes + broken_pack_notes(placed))


def _nothing(day: dt.date, why: str) -> Approval:
    return Approval(day, pd.DataFrame(columns=_LINE), pd.DataFrame(columns=_LEFT), 0, [why])


def _approved_since(later: pd.DataFrame) -> str:
    return f"orders for {later.plan_date.max():%Y-%m-%d} are already approved."


def _choose_date(
    wanted: dt.date | None, current: dt.date | None, planned: list[dt.date]
) -> dt.date:
    day = wanted or current
    if not planned or not day:
        raise ShelfwiseError("There is no plan to approve. Run `shelfwise run` first.")
    if day not in planned:
        raise ShelfwiseError(
            f"There is no plan for {day} to approve. The newest is for {max(planned)}."
        )
    return day


def _within(
    lines: pd.DataFrame, chosen: dict[str, Collection[str] | None], strict: bool
) -> pd.DataFrame:
    keep = pd.Series(True, lines.index)
    for column, names in chosen.items():
        if names:
            if strict:
                _refuse_unknown(lines, column, names)
            keep &= lines[column].isin(names)
    return lines[keep]


def _confirming(lines: pd.DataFrame, confirm: Collection[str] | bool) -> pd.DataFrame:
    if isinstance(confirm, bool):
        return lines.assign(confirm=lines.confirm | confirm)
    _refuse_unknown(lines, "sku", confirm)
    return lines.assign(confirm=lines.confirm | lines.sku.isin(confirm))


def _refuse_unknown(lines: pd.DataFrame, column: str, names: Collection[str]) -> None:
    known = set(lines[column].dropna())
    for name in sorted(set(names) - known):
        advice = did_you_mean(name, known) if known else "Check the items."
        raise ShelfwiseError(f"No line has the {column} {name!r}. {advice}")


def _cautions(settings: Settings, day: dt.date, newest: dt.date, lines: pd.DataFrame) -> list[str]:
    notes = []
    if day < newest:
        notes.append(f"The plan for {newest} does not allow for new orders. Run it again.")
    if (settings.today() - day).days >= lines.period_days.max():
        notes.append(f"This plan is for {day}, and today is {settings.today()}.")
    if unseen := int((~lines.offered & (lines.advised > 0) & (lines.placed == 0)).sum()):
        notes.append(
            f"Lines of the plan that the file does not cover, left as they are: {unseen:,}."
        )
    return notes


def _older_plans(books: Books, day: dt.date) -> list[str]:
    """After a run for some stores or skus, the others' newest plan is an earlier date's."""
    older = """SELECT DISTINCT plan_date FROM {latest_orders}
        WHERE plan_date < $day AND order_qty > 0 AND coalesce(approved_qty, 0) = 0 ORDER BY 1"""
    return [
        f"Some series were last planned for {date}. To order them, pass --date {date}."
        for date in books.column(older, day=day)
    ]


def _numbers(books: Books, day: dt.date, lines: pd.DataFrame) -> pd.Series:
    used = """SELECT DISTINCT upper(order_id) FROM (
        SELECT order_id FROM input_order_lines UNION ALL SELECT order_id FROM input_movements
        UNION ALL SELECT order_id FROM {approvals}) WHERE starts_with(upper(order_id), $stem)"""
    taken = set(books.column(used, stem=f"{PREFIX}{day:%Y%m%d}"))
    numbers = pd.Series(index=lines.index, dtype="str")
    for (store, supplier), rows in lines.groupby([lines.store, lines.supplier.fillna("")]):
        numbers[rows.index] = order_number(day, store, supplier, taken)
    return numbers


def _record(
    books: Books, day: dt.date, lines: pd.DataFrame, placed: pd.DataFrame, automatic: bool
) -> None:
    insert = "INSERT INTO {order_lines} BY NAME SELECT *, $day AS ordered_on FROM placed"
    books.execute(insert, placed=placed, day=day)
    # A quantity that still waits is not yet the buyer's word: it may be the typo.
    by_override = lines.is_pending & lines.edited.isna() & (lines.chosen == lines.advised)
    changed = (lines.edited.notna() | by_override) & (lines.chosen != lines.chosen_before)
    lines = lines.assign(advised=lines.advised.mask(by_override, lines.planned_qty))
    decided = lines[(lines.units > 0) | (changed & ~lines.cause.isin(WAITING))]
    decided = decided.rename(columns={"advised": "advised_qty", "chosen": "chosen_qty"})
    books.execute(
        """INSERT INTO {approvals} BY NAME
        SELECT *, $day AS plan_date, $automatic AS automatic, $now AS approved_at FROM decided""",
        decided=decided[[*KEYS, "advised_qty", "chosen_qty", "units", "order_id", "confirmed"]],
        day=day,
        automatic=automatic,
        now=dt.datetime.now(dt.UTC),
    )
