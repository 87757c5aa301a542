"""Files: take an export, show how it was read, load it, and lead on to a plan."""

from collections.abc import Mapping

from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from shelfwise.desk.rendering import render, url
from shelfwise.desk.routing import change, desk_of, page
from shelfwise.desk.screens.files import loads, reading, uploads
from shelfwise.desk.screens.plan.readiness import read_readiness
from shelfwise.desk.screens.plan.running import Runner
from shelfwise.desk.state import Desk


def show(desk: Desk, query: Mapping[str, str]) -> Response:
    """While the desk's own run has need of the database, the page shows only its progress."""
    run = desk.part(Runner).progress()
    if run and run.is_running:
        return render("planning.html", run=run)
    with desk.turn():
        past, ready = loads.past_loads(desk.settings), read_readiness(desk.settings)
    return render(
        "files.html",
        run=run,
        is_due=desk.part(Runner).is_due or "date" in query,
        other_day=query.get("date", ""),
        loads=past,
        ready=ready,
        waiting=desk.part(uploads.Uploads).waiting,
        largest=uploads.LARGEST_BYTES,
        settings_file=desk.settings_file,
    )


async def receive(request: Request) -> Response:
    waiting, name = desk_of(request).part(uploads.Uploads), request.query_params.get("name", "")
    try:
        size = int(request.headers.get("content-length", 0))
        upload = await waiting.take(name, size, request.stream())
    except ClientDisconnect:
        return Response(status_code=400)
    return JSONResponse({"id": upload.id, "next": url("/files/upload", id=upload.id)})


routes = [
    page("/files", show, database=False),
    page("/files/upload", reading.show),
    Route("/files/upload", receive, methods=["POST"]),
    change("/files/confirm", reading.confirm, reading.Confirm),
    change("/files/discard", reading.discard, reading.Discard),
    change("/files/undo", loads.undo, loads.Undo),
]
