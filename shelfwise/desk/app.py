"""Put the screens, their static files and the guards together."""

import pkgutil
from importlib import import_module
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.routing import BaseRoute, Mount
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from shelfwise.desk import screens
from shelfwise.desk.guards import Guards
from shelfwise.desk.routing import fault
from shelfwise.desk.state import Desk
from shelfwise.errors import ShelfwiseError
from shelfwise.report.page import ASSETS


def build_app(desk: Desk, token: str | None) -> ASGIApp:
    routes: list[BaseRoute] = [
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
        Mount("/report", StaticFiles(directory=ASSETS)),
    ]
    for found in pkgutil.iter_modules(screens.__path__):
        routes += import_module(f"{screens.__name__}.{found.name}").routes
    faults = dict.fromkeys((ShelfwiseError, HTTPException, Exception), fault)
    app = Starlette(routes=routes, exception_handlers=faults)
    app.state.desk = desk
    return Guards(app, token)
