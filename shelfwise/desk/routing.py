"""The two kinds of route: a page to read, and a change to post. Both tell of faults kindly."""

import logging
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from shelfwise.desk.guards import ONCE_HEADER
from shelfwise.desk.rendering import render
from shelfwise.desk.state import Desk, NotFoundError, StalePageError
from shelfwise.errors import ShelfwiseError
from shelfwise.warehouse.errors import WarehouseBusyError

log = logging.getLogger(__name__)

_LARGEST_CHANGE = 2_000_000
_BUSY = "The database is in use just now, most likely by a run that is saving its plan."


class Posted(BaseModel):
    """The base of a change's fields."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


P = TypeVar("P", bound=Posted)


def desk_of(request: Request) -> Desk:
    return request.app.state.desk


def page(
    path: str, show: Callable[[Desk, Mapping[str, str]], Response], *, database: bool = True
) -> Route:
    """`show` is given the query, in a thread that has the turn unless `database` is false."""

    def endpoint(request: Request) -> Response:
        desk = desk_of(request)
        with desk.turn() if database else nullcontext():
            return show(desk, request.query_params)

    return Route(path, endpoint, methods=["GET"])


def change(path: str, act: Callable[[Desk, P], dict[str, Any]], fields: type[P]) -> Route:
    """`act` is given the checked fields, in a thread that has the turn, once for each key."""

    async def endpoint(request: Request) -> Response:
        desk, body = desk_of(request), b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LARGEST_CHANGE:
                raise HTTPException(413, "That is too much for one change. Send it in parts.")
        try:
            posted = fields.model_validate_json(body)
        except ValidationError as error:
            first = error.errors()[0]
            name = " ".join(str(part) for part in first["loc"]).replace("_", " ") or "request"
            cause = first["msg"].removeprefix("Value error, ")
            raise ShelfwiseError(f"Check the {name}. {cause}.") from None
        key = request.headers[ONCE_HEADER]
        answer = await run_in_threadpool(desk.once, path, key, lambda: act(desk, posted))
        return JSONResponse(answer)

    return Route(path, endpoint, methods=["POST"])


def fault(request: Request, error: Exception) -> Response:
    """A page for a person who followed a link, and JSON for a script."""
    kind, status, title, text, detail = "refused", 400, "That did not work", str(error), ""
    if isinstance(error, WarehouseBusyError):
        kind, status, title, text, detail = "busy", 503, "One moment", _BUSY, str(error)
    elif isinstance(error, StalePageError):
        kind, status, title = "stale", 409, "This page is out of date"
    elif isinstance(error, NotFoundError):
        status, title = 404, "Not found"
    elif isinstance(error, HTTPException):
        status = error.status_code
        text = "The desk has no such page." if status == 404 else error.detail
    elif not isinstance(error, ShelfwiseError):
        kind, status = "broken", 500
        text = "Shelfwise ran into a fault of its own. The terminal that runs the desk has details."
    if request.method == "GET" and ONCE_HEADER not in request.headers:
        return render("fault.html", status, kind=kind, title=title, text=text, detail=detail)
    return JSONResponse({"kind": kind, "error": text}, status)
