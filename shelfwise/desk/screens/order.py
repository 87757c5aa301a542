"""A purchase order as its supplier gets it: to print, or to download."""

from collections.abc import Mapping

import pandas as pd
from starlette.responses import Response

from shelfwise.desk.planned import has_tables
from shelfwise.desk.rendering import download, render
from shelfwise.desk.routing import page
from shelfwise.desk.state import Desk, NotFoundError
from shelfwise.purchasing.placed import order_documents
from shelfwise.report.export import write_rows
from shelfwise.warehouse.scratch import scratch_folder

_FORMATS = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    number, lines = _order(desk, query)
    return render(
        "order.html",
        number=number,
        lines=list(lines.itertuples()),
        suppliers=lines.supplier.dropna().unique(),
        stores=lines.store.unique(),
        dues=sorted(lines.arrival_date.dropna().unique()),
        total=lines.order_cost.sum(),
    )


def save(desk: Desk, query: Mapping[str, str]) -> Response:
    if (suffix := query.get("format", "csv")) not in _FORMATS:
        raise NotFoundError("An order can be downloaded as csv or xlsx.")
    number, lines = _order(desk, query)
    with scratch_folder() as folder:
        write_rows(lines, file := folder / f"order.{suffix}")
        return download(file.read_bytes(), f"{number}.{suffix}", _FORMATS[suffix])


def _order(desk: Desk, query: Mapping[str, str]) -> tuple[str, pd.DataFrame]:
    number = query.get("id", "")
    documents = order_documents(desk.settings, [number]) if has_tables(desk.settings) else {}
    if number not in documents:
        raise NotFoundError(f"There is no order {number!r}, or all of it is cancelled.")
    return number, documents[number]


routes = [page("/order", show), page("/order/download", save)]
