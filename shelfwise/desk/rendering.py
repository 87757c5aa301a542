"""Pages, downloads and faults, as the browser gets them."""

import datetime as dt
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
import pandas as pd
from starlette.responses import HTMLResponse, Response

from shelfwise.report import wording

SCREENS = {
    "today": ("/", "Today"),
    "product": ("/product", "A product"),
    "deliveries": ("/deliveries", "Deliveries and counts"),
    "results": ("/results", "Is it working?"),
    "files": ("/files", "Files"),
}


def url(path: str, **query: object) -> str:
    """Names go in the query and never in the path, where a slash or a dot would mean something."""
    given = {name: value for name, value in query.items() if value is not None and value != ""}
    return f"{path}?{urlencode(given)}" if given else path


def day(date: dt.date) -> str:
    return f"{date:%a} {date.day} {date:%b}"


def long_day(date: dt.date) -> str:
    return f"{date:%A} {date.day} {date:%B %Y}"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(url=url, screens=SCREENS, counted=wording.counted)
_TEMPLATES.tests.update(known=pd.notna)
_TEMPLATES.filters.update(
    money=wording.money,
    quantity=wording.quantity,
    estimate=wording.estimate,
    percent=wording.percent,
    label=wording.label,
    day=day,
    long_day=long_day,
)


def markup(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)


def fragment(template: str, macro: str, *values: Any) -> str:
    """What one macro gives, for a script to put in place of the old."""
    return str(getattr(_TEMPLATES.get_template(template).module, macro)(*values)).strip()


def render(template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    return HTMLResponse(markup(template, **values), status_code)


def download(content: bytes, name: str, media_type: str) -> Response:
    """`name` may be a user's text: it can neither end the header nor name a folder."""
    name = re.sub(r'[\x00-\x1f\x7f/\\:*?"<>|]', "_", name).lstrip(". ")
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})
