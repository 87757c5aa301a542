"""Choose the lines that a page shows. Paging is by whole orders, or by lines within one."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from starlette.responses import RedirectResponse, Response

from shelfwise.desk.asking import date_in, page_in
from shelfwise.desk.baskets import Baskets
from shelfwise.desk.lines import Day, read_day, stamp_of
from shelfwise.desk.planned import has_tables
from shelfwise.desk.rendering import render
from shelfwise.desk.screens.today.figures import with_known_figures
from shelfwise.desk.searching import matching, natural
from shelfwise.desk.state import Desk

# In an address, where no supplier at all means every supplier.
NO_SUPPLIER = "(none)"
SHOWS = {
    "": "Lines to order",
    "waiting": "Not yet approved",
    "flagged": "Needs attention",
    "changed": "Changed by a buyer",
    "held": "Not planned",
    "all": "All lines",
}
_ORDERS_A_PAGE, _LINES_AN_ORDER, _LINES_A_PAGE = 12, 25, 100
_EXCEPTIONS = 20


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    day = read_day(desk.settings, date_in(query)) if has_tables(desk.settings) else None
    if day is None:
        return RedirectResponse("/files", 303)
    view = {name: query.get(name, "") for name in ("date", "store", "supplier", "q", "show")}
    supplier = "" if view["supplier"] == NO_SUPPLIER else view["supplier"] or None
    scope, baskets = within(day.lines, view["store"] or None, supplier), Baskets(day)
    found = scope[matching(scope, view["q"])]
    return render(
        "today.html",
        day=day,
        today=desk.settings.today(),
        view=view,
        shows=SHOWS,
        no_supplier=NO_SUPPLIER,
        suppliers=sorted(day.lines.supplier.unique(), key=lambda name: (not name, name.casefold())),
        scope={
            "store": view["store"] or None,
            "supplier": supplier,
            "stamp": stamp_of(scope.stamp),
        },
        totals=baskets.totals(scope),
        held=int(scope.wanted.isna().sum()),
        exceptions=_exceptions(day, found),
        **_page(desk, day, baskets, _shown(found, view), query),
    )


def within(lines: pd.DataFrame, store: str | None, supplier: str | None) -> pd.DataFrame:
    """None stands for all."""
    lines = lines if store is None else lines[lines.store == store]
    return lines if supplier is None else lines[lines.supplier == supplier]


def _shown(lines: pd.DataFrame, view: dict[str, str]) -> pd.DataFrame:
    """A search also finds the lines with nothing to order, so that a buyer can add one."""
    chosen = {
        "waiting": lines.missing > 0,
        "flagged": lines.flagged,
        "changed": lines.is_changed,
        "held": lines.wanted.isna(),
    }
    if view["show"] in chosen:
        return lines[chosen[view["show"]]]
    if view["show"] == "all" or view["q"].strip():
        return lines
    return lines[(lines.units > 0) | lines.is_changed]


def _exceptions(day: Day, lines: pd.DataFrame) -> list[Any]:
    """One entry a series, ranked by its costliest alert: its alerts may share their money."""
    alerts = day.alerts[day.alerts.row.isin(lines.index)].drop_duplicates("row").head(_EXCEPTIONS)
    return list(alerts.join(lines[["name", "planned_qty"]], on="row").itertuples())


def _page(
    desk: Desk, day: Day, baskets: Baskets, lines: pd.DataFrame, query: Mapping[str, str]
) -> dict[str, Any]:
    of_line = baskets.of_line[lines.index]
    numbers = np.unique(of_line)
    numbers = numbers[np.argsort(baskets.rank[numbers])]
    is_one = len(numbers) == 1
    size, count = (_LINES_A_PAGE, len(lines)) if is_one else (_ORDERS_A_PAGE, len(numbers))
    pages = -(-count // size)
    page = page_in(query, pages)
    part = slice((page - 1) * size, page * size)
    numbers = numbers if is_one else numbers[part]
    lines = lines.assign(basket=of_line)[np.isin(of_line, numbers)]
    names = lines["name"].fillna(lines.sku)
    keys = names.map({name: natural(name) for name in names.unique()})
    lines = lines.assign(key=keys, calm=~lines.flagged)
    lines = lines.sort_values(["calm", "key", "sku"])
    shown = lines.iloc[part] if is_one else lines.groupby("basket").head(_LINES_AN_ORDER)
    rows, flags, sizes = defaultdict(list), defaultdict(list), lines.basket.value_counts()
    for line in with_known_figures(desk, day.plan, shown):
        rows[line.basket].append(line)
    for alert in day.alerts[day.alerts.row.isin(shown.index)].itertuples():
        flags[alert.row].append(alert)
    return {
        # Each basket, its lines on this page, and how many more its own page has.
        "groups": [
            (baskets.basket(n), rows[n], 0 if is_one else sizes[n] - len(rows[n])) for n in numbers
        ],
        "flags": flags,
        "paging": {
            "page": page,
            "pages": pages,
            "first": part.start + 1,
            "last": min(part.stop, count),
            "count": count,
            "noun": "Lines" if is_one else "Orders",
        },
    }
